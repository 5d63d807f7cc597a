"""Steady groundwater flow with a free surface, in the cross-section."""
