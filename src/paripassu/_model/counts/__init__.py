"""The number of claims in a year."""
