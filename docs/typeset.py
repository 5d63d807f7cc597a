"""A Markdown extension that typesets the equations as the site is built, so that it needs nothing from the network."""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _typeset(found: re.Match[str]) -> str:
    mathml = convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")
    if "\\" in mathml:
        raise ValueError(f"cannot typeset {found[2]}")
    return mathml


class _Equations(Postprocessor):
    def run(self, text: str) -> str:
        return _EQUATION.sub(_typeset, text)


class _Typeset(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.postprocessors.register(_Equations(md), "typeset", 0)


makeExtension = _Typeset
