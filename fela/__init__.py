"""Finite element limit analysis: lower and upper bounds on the factor of safety of a section."""
