"""The terms of a treaty, a file each. `known.py` lists them."""
