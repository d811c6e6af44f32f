"""Models that are tables of data: events, policies and years."""
