"""Cone soundings: from their files to readings of strength in a section."""
