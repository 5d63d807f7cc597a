"""Limit equilibrium: slices, methods and searches; FOSM, FORM, failure modes, the system and sampling."""
