"""The functions and results that the package exports."""
