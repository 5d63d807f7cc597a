"""Who made and checked a report, when, with what, and from which input."""

import datetime
import hashlib
import json
from dataclasses import dataclass

from postprocess.run import Run
from slopemodel.file.model import LABELS
from slopemodel.file.project import Project
from slopemodel.file.reading import as_data

HASH_DIGITS = 16


@dataclass(frozen=True)
class TitleBlock:
    """`hashed` says what `input_hash` is of."""

    project: str
    author: str
    checker: str
    date: str
    version: str
    input_hash: str
    hashed: str


def input_hash(run: Run) -> str:
    """The start of the SHA-256 of the model as it was read, with its files' data; or with no model, of the options
    and any `input_digest` of the files."""
    given, own = run.given or run.model, run.result.get("assessment") or run.result.get("input_digest")
    model = given and {key: value for key, value in as_data(given).items() if key not in {*LABELS, "cautions"}}
    text = json.dumps([model or run.options, own], separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:HASH_DIGITS]


def title_block(run: Run) -> TitleBlock:
    project = (run.model and run.model.project) or Project()
    parts = ["the model" if run.model else "the options", *["the assessment"] * ("assessment" in run.result)]
    parts += ["the files"] * bool(run.result.get("input_digest"))
    return TitleBlock(
        project=project.name,
        author=project.author,
        checker=project.checker,
        date=project.date or datetime.date.today().isoformat(),
        version=run.version,
        input_hash=input_hash(run),
        hashed=" and ".join(parts),
    )
