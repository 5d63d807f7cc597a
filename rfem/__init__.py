"""Random finite elements: mesh, operators, plasticity, strength reduction, and the slides that result."""
