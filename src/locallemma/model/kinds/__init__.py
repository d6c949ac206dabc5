"""The constraint kinds that compile to a diagram, one a file."""
