"""`python -m slopefield`."""

from slopefield.cli.main import main

main()
