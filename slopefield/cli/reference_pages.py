"""The manual's reference pages, from the model's schema, the commands' declarations and the public functions."""

import dataclasses
import inspect
import json
import re
from collections.abc import Iterator
from typing import Any

import slopefield
from postprocess.warning_text import GRADES
from slopebase.warning_codes import TOPICS
from slopefield.declaration.catalogue import declarations
from slopefield.result import Result

_MADE = "<!-- Written by `python -m slopefield.cli.reference`; change the code, not this page. -->"
_BOUNDS = {
    "minimum": "≥",
    "exclusiveMinimum": ">",
    "maximum": "≤",
    "exclusiveMaximum": "<",
    "ge": "≥",
    "gt": ">",
    "le": "≤",
    "lt": "<",
}
_ENDLESS = 1e12
"""The bound on every number, which is not worth printing."""
_KINDS = {"string": "text", "boolean": "true or false", "integer": "whole number"}


def _page(title: str, opening: str, lines: Iterator[str]) -> str:
    return re.sub(r"\n{3,}", "\n\n", "\n".join([f"# {title}", "", _MADE, "", opening, "", *lines])).rstrip() + "\n"


def _allowed(rule: dict[str, Any]) -> str:
    if "$ref" in rule:
        name = rule["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if choices := rule.get("anyOf") or rule.get("oneOf"):
        return ", or ".join(dict.fromkeys(_allowed(each) for each in choices if each.get("type") != "null"))
    if "enum" in rule or "const" in rule:
        return " ".join(f"`{json.dumps(each)}`" for each in rule.get("enum") or [rule["const"]])
    if "prefixItems" in rule:
        return f"a row of {len(rule['prefixItems'])}"
    if rule.get("type") == "array":
        return f"a list, each {_allowed(rule.get('items', {}))}"
    if rule.get("type") == "object":
        inner = rule.get("additionalProperties") or next(iter(rule.get("patternProperties", {}).values()), None)
        return f"by name, each {_allowed(inner)}" if isinstance(inner, dict) else "a table"
    kind = rule.get("type", "any value")
    return " ".join(
        [
            _KINDS.get(kind, kind),
            *(f"{sign} {rule[key]:g}" for key, sign in _BOUNDS.items() if abs(rule.get(key, _ENDLESS)) < _ENDLESS),
        ]
    )


def _keys() -> Iterator[str]:
    schema = slopefield.schema()
    for name, table in {"Model": schema, **schema["$defs"]}.items():
        yield from (f"## {name}", "", table.get("description", ""), "", "| key | takes | default |", "|---|---|---|")
        for key, rule in table.get("properties", {}).items():
            given = rule.get("default")
            default = "" if given is None or isinstance(given, list | dict) else f"`{json.dumps(given)}`"
            yield f"| `{key}` | {_allowed(rule)} | {'required' if key in table.get('required', ()) else default} |"
        yield ""


def _options() -> Iterator[str]:
    for name, declared in declarations().items():
        yield from (f"## {name}", "", f"{declared.purpose[0].upper()}{declared.purpose[1:]}.", "")
        yield from ("| option | takes | meaning |", "|---|---|---|") if declared.options else ()
        for option in declared.options:
            settings = option.settings
            shown = settings.get("metavar", "")
            takes = settings.get("choices") or ([shown] if isinstance(shown, str) else shown)
            cells = f"`{option.flag}`", " ".join(f"`{each}`" for each in takes if each), settings.get("help", "")
            yield "| " + " | ".join(cell.replace("|", " or ").replace("%%", "%") for cell in cells) + " |"
        yield ""


def _python() -> Iterator[str]:
    for name in slopefield.__all__:
        public = getattr(slopefield, name)
        yield from (f"## {name}", "")
        if not inspect.isclass(public):
            signature = inspect.signature(public)
            plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            yield from ("```text", f"slopefield.{name}{inspect.Signature(plain)}", "```", "")
        yield from (inspect.cleandoc(public.__doc__ or ""), "")
        kind = None if inspect.isclass(public) else signature.return_annotation
        if inspect.isclass(kind) and issubclass(kind, Result):
            fields = ", ".join(f"`{field.name}`" for field in dataclasses.fields(kind))
            about = inspect.cleandoc(kind.__doc__ or "")
            yield from (f"The result has {fields}.", "", "" if about.startswith(f"{kind.__name__}(") else about, "")


def _codes() -> Iterator[str]:
    for topic, kinds in TOPICS.items():
        yield from ("", f"## {topic}", "", "| code | grade | meaning | what to do |", "|---|---|---|---|")
        for code, kind in kinds.items():
            size = f" ({kind.size})" * bool(kind.size)
            yield f"| `{code}` | {GRADES[kind.grade]} | {kind.title}{size} | {kind.remedy} |"


def pages() -> dict[str, str]:
    """By name, within `docs/reference`."""
    return {
        "keys.md": _page(
            "Every key",
            "What each table of a model takes. [The model file](../model-file.md) says what the keys mean, and what "
            "else limits them.",
            _keys(),
        ),
        "options.md": _page(
            "Every option",
            "Each command also takes `--json`, and each analysis `--details`. "
            "[Commands](../commands.md) describes the results.",
            _options(),
        ),
        "codes.md": _page(
            "Every warning",
            "A warning often gives a closer remedy, with your numbers. [Warnings](../warnings.md) has the grades.",
            _codes(),
        ),
        "python.md": _page(
            "Python API", "These are all the public names. [A notebook](../notebook.md) shows them in use.", _python()
        ),
    }


def notebook(page: str) -> str:
    """A page's words and Python as cells, without the output that the page shows."""
    cells: list[dict[str, Any]] = []
    page = re.sub(r"^```text\n.*?^```\n|^!\[[^\n]*\n", "", page, flags=re.MULTILINE | re.DOTALL)
    for i, text in enumerate(
        re.split(r"^```(?:python)?\n", re.sub(r"\[([^\]]+)\]\([^)]+\)", r"\1", page), flags=re.MULTILINE)
    ):
        kind: dict[str, Any] = (
            {"cell_type": "code", "execution_count": None, "outputs": []} if i % 2 else {"cell_type": "markdown"}
        )
        cells += [kind | {"id": f"cell-{i}", "metadata": {}, "source": text.strip().splitlines(True)}] * bool(
            text.strip()
        )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return json.dumps({"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"
