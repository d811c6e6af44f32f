"""Users' data files to models."""
