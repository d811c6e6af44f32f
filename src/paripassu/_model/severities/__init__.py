"""The size of one claim."""
