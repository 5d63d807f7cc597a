"""Cross-sections from DXF drawings."""
