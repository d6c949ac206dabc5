"""The constraint kinds, one a file."""
