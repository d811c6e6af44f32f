"""A result as it is shown: an `Exhibit`, and a renderer for each place where it can go."""
