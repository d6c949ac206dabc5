"""Stops, threads and clusters, and the streaming and checking of samples."""
