"""Limit states, and first- and second-order reliability (FORM and SORM) of one mode and of a system."""
