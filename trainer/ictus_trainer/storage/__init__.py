"""Model files and label files, with atomic writes and size limits."""
