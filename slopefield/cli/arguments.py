"""The command line, built from the declarations. An option that is not given is not passed on."""

import argparse
import re
from typing import Any

from slopefield.declaration.catalogue import declarations


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="slopefield",
        description="How likely a slope is to fail, and how large the slide would be.",
        epilog="Start with: slopefield example embankment > slope.toml; slopefield rfem slope.toml",
    )
    top.add_argument("--version", action="store_true", default=argparse.SUPPRESS, help="print the version")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, declared in declarations().items():
        own = commands.add_parser(
            name,
            help=declared.purpose,
            description=declared.purpose,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        for option in declared.options:
            own.add_argument(option.flag, **option.settings)
        own.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    return top


def parse(words: list[str]) -> dict[str, Any]:
    # A leading space keeps argparse from taking -5,3 or -1e-3 for an option.
    options = vars(
        parser().parse_args([f" {word}" if re.fullmatch(r"-\.?\d[-+\d.,eE]*", word) else word for word in words])
    )
    if not options["command"] and "version" not in options:
        parser().error("choose a command; `slopefield --help` lists them")
    return options
