"""Each command's summary and figures, from the run directories kept from format version 1."""

import re
import shutil

import pytest
from stored_runs import KEPT

import slopefield


@pytest.mark.parametrize("name", sorted(path.name for path in KEPT.iterdir()))
def test_a_run_of_format_1_still_opens(tmp_path, name):
    folder = shutil.copytree(KEPT / name, tmp_path / name)
    reported, exported = slopefield.report(folder), slopefield.export(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not reported.warnings  # a realisation that is made again has its stored factor
    assert page.index('class="answer"') < page.index("<img") and page.count("<img") >= 1
    assert not re.search(r'(src|href)="(?!data:)|\bnan\b|\bNone\b', re.sub(r"base64,[^\"]+", "", page))
    assert str(folder / "export" / "summary.csv") in exported.files
