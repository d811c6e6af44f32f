"""Where the points go: scrambled Sobol' points, proposal densities, and a pilot to fit those."""
