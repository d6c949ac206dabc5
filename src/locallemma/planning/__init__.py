"""Picks a method for each component, spreads the work and joins the results."""
