"""Frozen descriptions of risks, treaties and distortions."""
