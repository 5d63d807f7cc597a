"""The `slopefield` program."""
