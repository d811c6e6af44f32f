"""A total as a tree, and the tree's transform."""
