"""The model file: its schema, and reading it and other text as people save it."""
