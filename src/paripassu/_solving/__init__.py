"""From a book to figures that meet a tolerance: what every question shares."""
