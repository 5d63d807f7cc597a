"""Collapse on any mesh of twenty-node hexahedra: bends, ground that changes along the crest, and terrain."""
