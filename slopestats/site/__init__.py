"""Estimates of a random field from readings."""
