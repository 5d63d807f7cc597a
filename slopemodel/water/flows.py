"""Which seepage a model has. The latest are kept, for the models that differ in nothing that bears on the flow."""

import functools
from dataclasses import dataclass, field

from slopeflow.transient import History
from slopemodel.file.model import Model
from slopemodel.strength.properties import FLOWS, STIFFNESSES
from slopemodel.water.retention import is_unsaturated
from slopemodel.water.seepage import Seepage
from slopemodel.water.unsaturated import Unsaturated


@dataclass(frozen=True)
class _Keyed:
    text: str
    works: tuple
    """The ground and the zones that measures make."""
    model: Model = field(compare=False)


@functools.lru_cache(maxsize=40)
def _seepage(key: _Keyed) -> Seepage:
    return (Unsaturated if is_unsaturated(key.model) else Seepage)(key.model)


def seepage_of(model: Model) -> Seepage:
    keys: dict = dict.fromkeys(("slope", "section", "layer", "zone", "water", "seepage"), True)
    keys["at"], keys["event"] = any(layer.boreholes for layer in model.layer) or set(), {"level"}
    of_soils = {key.partition(".")[0] for key in (*FLOWS, *STIFFNESSES * bool(model.event))}
    text, works = model.model_dump_json(include=keys | {"soil": {"__all__": of_soils}}), model.works
    return _seepage(_Keyed(text, (works.ground, works.zones), model))


def history_of(model: Model) -> History:
    """Of a section's event, at mean values."""
    seepage = seepage_of(model)
    assert model.event and isinstance(seepage, Unsaturated)
    return seepage.history(model.event)
