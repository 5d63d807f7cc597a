"""Marginals, Gaussian fields, samplers and intervals. Nothing here knows of slopes."""
