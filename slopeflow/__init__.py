"""Groundwater flow in a cross-section. It knows regions and boundaries, and nothing of the model file."""
