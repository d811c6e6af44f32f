"""The public functions: choose a table fit for the question, and apply a method."""
