"""A pool to a file, and back."""
