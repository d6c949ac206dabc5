"""The ways to count, sample and solve. A method knows no file format and prints nothing."""
