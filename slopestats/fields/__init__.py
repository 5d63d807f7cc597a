"""Gaussian random fields on a grid, and their conditioning on readings."""
