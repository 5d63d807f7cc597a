"""Meshes of the section: their sizes, their making and their memory."""
