"""Other programs' files: D-Stability models, drawings and cone soundings."""
