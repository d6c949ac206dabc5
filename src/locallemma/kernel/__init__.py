"""The compiled loops. They run without the GIL and poll a stop flag."""
