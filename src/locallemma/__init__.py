"""Certified counts and exact samples of constraint problems."""
