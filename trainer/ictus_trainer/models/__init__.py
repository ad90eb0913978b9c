"""A trained model as an `.ictus` file, and as C arrays."""
