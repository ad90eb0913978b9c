"""A simulated wearer, and a virtual board for them to wear."""
