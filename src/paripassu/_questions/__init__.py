"""A file for each public question. What they share is in `_solving`."""
