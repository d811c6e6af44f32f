"""Many models of one program: sweeps, the optimiser and their workers."""
