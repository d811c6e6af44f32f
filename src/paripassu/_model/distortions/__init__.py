"""Distortions of probability, which set a price."""
