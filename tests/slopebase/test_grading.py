"""Warnings by their codes: read, merged and printed."""

import re

from support import ROOT

from postprocess import warning_text
from slopebase.grading import graded, one_for_each_code
from slopebase.warning_codes import KINDS

PACKAGES = "fela", "lem", "rfem", "semianalytic", "slopefield", "slopemodel", "slopestats"
LIMIT = "the surface sits on the limit search.entry [search-limit]"


def sources():
    return "\n".join(path.read_text(encoding="utf-8") for name in PACKAGES for path in (ROOT / name).rglob("*.py"))


def test_those_of_a_kind_are_one_with_their_places_and_the_greatest_size():
    coarse = [f"at {i}: it reads {i}% high. To do: refine it [coarse-mesh: F about {i}% high]" for i in (4, 12, 9)]
    limit, mesh = graded([*(f"mode {i}: {LIMIT}" for i in (1, 2, 4)), *coarse])
    assert limit.findings == ("mode 1, mode 2, mode 4: the surface sits on the limit search.entry",)
    assert limit.remedy == KINDS["search-limit"].remedy
    assert (mesh.size, mesh.remedy, len(mesh.findings)) == ("F about 12% high", "refine it", 3)
    assert "and 2 more like it" in warning_text.as_text([mesh]) and "at 9" in warning_text.as_text([mesh], True)


def test_merged_into_texts_they_keep_their_findings_size_and_remedy():
    coarse = [f"it reads {i}% high. To do: refine it [coarse-mesh: F about {i}% high]" for i in (4, 12)]
    assert one_for_each_code([*coarse, "no code"]) == [
        "it reads 4% high; it reads 12% high. To do: refine it [coarse-mesh: F about 12% high]"
    ]
    assert graded(one_for_each_code([LIMIT])) == graded([LIMIT])


def test_a_warning_with_no_code_comes_before_the_cautious_and_is_given_in_full():
    old = ["not used, since this analysis is 2D: extrusion", "add a [crack]", "of a later release [some-code]"]
    found = graded(["a [unused-input]", "b [skin-slide]", *old, LIMIT], acknowledged=["some-code"])
    assert [each.grade for each in found] == ["unsafe", *["ungraded"] * 3, "cautious", "note"]
    assert all(f"warning: {each}" in warning_text.as_text(found) for each in old)
    assert "3 warnings with no grade" in warning_text.tally(found)


def test_the_notes_are_one_line_and_so_is_what_is_acknowledged():
    found = graded(["a [unused-input]", "b [idle-support]", "c [composite-surface]", LIMIT], ["search-limit"])
    notes, known = warning_text.as_text(found).splitlines()
    assert notes.startswith("notes: ") and notes.count("[") == 3 and known == "acknowledged: search-limit"
    assert "search.entry" in warning_text.as_text(found, details=True) and not any(each.open for each in found)


def test_every_code_that_is_given_is_known():
    given = set(re.findall(r'[ "]\[([a-z]+(?:-[a-z]+)+)(?:\]"|: |\{)', sources()))
    assert len(given) > 80 and given <= set(KINDS)


def test_every_code_is_given_somewhere():
    text = sources()
    assert not [code for code in KINDS if not re.search(rf'[\["]{code}\b', text)]
