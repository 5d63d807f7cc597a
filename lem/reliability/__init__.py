"""Limit states, FORM, failure modes, their system, sampling and the Taylor series."""
