"""The local pages of `review` and `monitor --web`. They need the `web` extra."""
