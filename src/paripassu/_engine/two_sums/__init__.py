"""The transform of U + ramp(V), for two sums of the same claims."""
