"""The options of the commands that the page runs: as a form, and from that form as arguments and as a command line."""

import argparse
import shlex
import tomllib
from typing import Any

from slopebase.errors import InputError
from slopefield.declaration import catalogue, shared
from slopefield.declaration.form import Option
from slopefield.workbench.folder import Folder
from slopemodel.file.reading import read_toml
from slopemodel.file.settings import parse_value

COMMANDS = ("rfem", "bounds", "assess", "design")
_NOT_ASKED = {"model", "file", "out", "csv", *(each.parameter for each in shared.LOADING)}
"""The page gives the first ones itself, and the others would make it a different model from the one that is shown."""
Given = dict[str, str | bool]


def _asked(command: str) -> dict[str, Option]:
    if command not in set(COMMANDS) & set(catalogue.names()):
        raise InputError(f"command = {command!r:.40}: it must be one of {', '.join(COMMANDS)}")
    return {each.parameter: each for each in catalogue.declaration(command).options if each.parameter not in _NOT_ASKED}


def _field(option: Option) -> dict[str, Any]:
    settings, shown = option.settings, option.settings.get("metavar", "")
    return {
        "name": option.parameter,
        "flag": option.flag,
        "required": not option.flag.startswith("-"),
        "switch": settings.get("action") == "store_true",
        "choices": settings.get("choices"),
        "takes": shown if isinstance(shown, str) else " ".join(shown),
        "help": settings.get("help", "").replace("%%", "%"),
    }


def forms() -> dict[str, Any]:
    return {
        name: {"purpose": catalogue.declaration(name).purpose, "options": list(map(_field, _asked(name).values()))}
        for name in COMMANDS
        if name in catalogue.names()
    }


def _value(option: Option, words: list[str]) -> Any:
    settings, name = option.settings, f"{option.parameter} = {' '.join(words)!r:.80}"
    if isinstance(count := settings.get("nargs"), int) and len(words) != count:
        raise InputError(f"{name}: it takes {count} values, parted by spaces")
    if (choices := settings.get("choices")) and not set(words) <= set(choices):
        raise InputError(f"{name}: it must be one of {', '.join(choices)}")
    read = parse_value if option.in_toml else settings.get("type", str)
    try:
        values = list(map(read, words))
    except argparse.ArgumentTypeError as error:
        raise InputError(f"{name}: {error}") from None
    except ValueError:
        kind = "a whole number" if read is int else "a number, with a point for decimals"
        raise InputError(f"{name}: it must be {kind}") from None
    return values if count not in (None, "?") else values[0]


def _check_files(name: str, text: str, folder: Folder) -> None:
    """A text may be a file's name, or TOML that has one; and a TOML file may name another."""
    values: list[Any] = [text]
    for wrapped in (text, "{" + text + "}"):
        try:
            values.append(tomllib.loads(f"value = {wrapped}")["value"])
        except tomllib.TOMLDecodeError:
            continue
    for value in values:
        folder.named_by({name: value}, folder.root)
    if (path := folder.path(text)).suffix.lower() == ".toml":
        folder.named_by({name: read_toml(path)}, path.parent)


def read(command: str, given: Given, folder: Folder) -> tuple[dict[str, Any], list[str]]:
    """The function's keywords, and the same as the words that follow the model on the command line."""
    asked, keywords, line = _asked(command), dict[str, Any](), list[str]()
    if unknown := given.keys() - asked.keys():
        raise InputError(f"{min(unknown)} is no option of {command} here; they are {', '.join(asked)}")
    for name, option in asked.items():
        flag, text = [option.flag] * option.flag.startswith("-"), str(given.get(name) or "").strip()
        if not text and not flag:
            raise InputError(f"{name} is required")
        if text and option.settings.get("action") == "store_true":
            keywords[name], line = True, line + flag
        elif text:
            words = text.split() if option.settings.get("nargs") not in (None, "?") else [text]
            keywords[name], line = _value(option, words), line + flag + words
            if isinstance(keywords[name], str):
                _check_files(name, text, folder)
    return keywords, line


def quoted(words: list[str]) -> str:
    """As a shell takes them, on one line."""
    return shlex.join(" ".join(word.split()) for word in words)
