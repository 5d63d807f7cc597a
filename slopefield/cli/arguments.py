"""The command line, built from the declarations. An option that is not given is not passed on."""

import argparse
import re
from collections.abc import Iterable
from typing import Any

from slopefield.declaration.catalogue import declarations


def _nearest(word: str, names: Iterable[str]) -> str:
    from slopemodel.file.text import nearest

    return nearest(word, names)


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
        if not declared.own_output:
            own.add_argument("--details", action="store_true", help="also print the diagnostics, and the notes in full")
        own.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    return top


def parse(words: list[str]) -> dict[str, Any]:
    top, commands = parser(), declarations()
    if words and not words[0].startswith("-") and words[0] not in commands:
        top.error(f"there is no command {words[0]!r}; {_nearest(words[0], commands)}`slopefield --help` lists them")
    # A leading space keeps argparse from taking -5,3 or -1e-3 for an option.
    known, others = top.parse_known_args([f" {w}" if re.fullmatch(r"-\.?\d[-+\d.,eE]*", w) else w for w in words])
    options = vars(known)
    if others:
        name = options["command"]
        flags = [*(each.flag for each in (commands[name].options if name else ())), "--json", "--details"]
        hint = _nearest(others[0].partition("=")[0], [flag for flag in flags if flag[0] == "-" and flag != others[0]])
        top.error(f"unrecognized arguments: {' '.join(others)}; {hint}--help lists the options")
    if not options["command"] and "version" not in options:
        top.error("choose a command; `slopefield --help` lists them")
    return options
