"""Strength laws, one to a module, and the table of soil properties. Nothing here knows of a solver."""
