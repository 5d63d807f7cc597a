"""Pore pressure and open water: one module for each source, and the one object that the methods ask."""
