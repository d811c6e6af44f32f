"""The joint table of a total and its lines, where the engine meets the methods."""
