"""Strata by the number of large claims, and the way from coordinates to a batch of years."""
