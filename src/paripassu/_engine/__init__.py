"""Models to joint tables: quadrature, spreading, transforms and stitching."""
