"""Each command's summary and figures, from the run directories that releases made."""

import re
import shutil

import pytest
from stored_runs import KEPT, KEPT_2

import slopefield


@pytest.mark.parametrize(
    "kept", [*sorted(KEPT.iterdir()), *sorted(KEPT_2.iterdir())], ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_released_run_still_opens(tmp_path, kept):
    folder = shutil.copytree(kept, tmp_path / kept.name)
    reported, exported = slopefield.report(folder), slopefield.export(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not reported.warnings  # a realisation that is made again has its stored factor
    assert page.index('class="answer"') < page.index("<img") and page.count("<img") >= 1
    assert not re.search(r'(src|href)="(?!data:)|\bnan\b|\bNone\b', re.sub(r"base64,[^\"]+", "", page))
    assert str(folder / "export" / "summary.csv") in exported.files
