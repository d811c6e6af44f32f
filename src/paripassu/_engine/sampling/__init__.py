"""Weighted years from scrambled points, for what no transform reaches."""
