"""Loads besides weight and water: one module for each kind, and the named forces that the methods integrate."""
