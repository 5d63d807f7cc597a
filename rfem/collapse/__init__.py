"""Strength reduction: from a realisation to the factor at which it collapses."""
