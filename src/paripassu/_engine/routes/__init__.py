"""A file for each kind of node in a plan, which turns it into a tree."""
