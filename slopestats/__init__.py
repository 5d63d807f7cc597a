"""Probability, for any function of standard normal noise. Nothing here knows of slopes."""
