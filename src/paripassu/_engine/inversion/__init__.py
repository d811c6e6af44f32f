"""From a tree's transform to its table."""
