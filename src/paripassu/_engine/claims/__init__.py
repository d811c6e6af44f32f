"""Streams of claims: all that a transform needs to know of them."""
