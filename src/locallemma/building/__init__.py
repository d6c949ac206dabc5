"""Writing a problem down in Python."""
