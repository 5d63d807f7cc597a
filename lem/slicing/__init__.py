"""A surface and a realisation in, a factor of safety out."""
