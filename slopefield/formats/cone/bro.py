"""The XML of the Dutch subsurface register, BRO. Namespaces vary, so only local names count."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import TILTS, Sounding, number_in, sounding_of, unit_of

VOID, WIDTH = -999999, 25
_PLACES = {"length": 0, "depth": 1, "qc": 3, "qt": 4, "fs": 18, "u2": 22}
_PLACES |= dict(zip(TILTS, (15, 12, 11, 13, 14), strict=True))
"""In the register's record, which is in metres and MPa."""
_NAMES = {
    "penetrationLength": "length",
    "depth": "depth",
    "coneResistance": "qc",
    "correctedConeResistance": "qt",
    **{f"inclination{name}": key for name, key in zip(("Resultant", "NS", "EW", "X", "Y"), TILTS, strict=True)},
    "localFriction": "fs",
    "porePressureU2": "u2",
}
_DEGREES = ("4258", "4326")


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _find(element: Element | None, *names: str) -> Element | None:
    for name in names:
        element = None if element is None else next((each for each in element.iter() if _name(each) == name), None)
    return element


def _number(path: Path, element: Element | None) -> float | None:
    return None if element is None else number_in(element.text, f"{path}, {_name(element)}")


def _length(path: Path, element: Element | None) -> float | None:
    value = _number(path, element)
    return value and element is not None and value * unit_of(element.get("uom", "m"), _name(element), str(path))


def _columns(path: Path, survey: Element) -> dict[str, np.ndarray]:
    values, encoding = (_find(survey, "conePenetrationTest", name) for name in ("values", "TextEncoding"))
    marks = {"blockSeparator": ";", "tokenSeparator": ",", "decimalSeparator": "."}
    block, token, point = (usual if encoding is None else encoding.get(key) or usual for key, usual in marks.items())
    text = "" if values is None else values.text or ""
    rows = [row.split(token) for row in map(str.strip, text.split(block)) if row]
    parameters = _find(survey, "parameters")
    listed = [] if parameters is None else list(map(_name, parameters))
    named = bool(rows) and len(listed) == len(rows[0])
    places = {_NAMES[name]: i for i, name in enumerate(listed) if name in _NAMES} if named else _PLACES
    width, columns = len(listed) if named else WIDTH, {}
    if wrong := [i for i, row in enumerate(rows, 1) if len(row) != width]:
        raise InputError(f"{path}, row {wrong[0]}: {len(rows[wrong[0] - 1])} values, where a record has {width}")
    for key, place in places.items():
        cells = [number_in(row[place].replace(point, "."), f"{path}, row {i}") for i, row in enumerate(rows, 1)]
        columns[key] = np.where((read := np.array(cells, float)) == VOID, np.nan, read)
    ratio = _number(path, _find(survey, "coneSurfaceQuotient"))
    return columns | {"area_ratio": np.full(len(rows), ratio, float)}


def _sounding(path: Path, record: Element, survey: Element) -> Sounding:
    named = [each.text for key in ("broId", "objectIdAccountableParty") if (each := _find(record, key)) is not None]
    location, position = _find(record, "deliveredLocation"), _find(record, "deliveredLocation", "pos")
    plan = [number_in(word, f"{path}, pos") for word in ("" if position is None else position.text or "").split()]
    notes = []
    if location is not None and any(each.get("srsName", "").endswith(_DEGREES) for each in location.iter()):
        plan, notes = [], [f"{path} gives its place in degrees, not as an easting and a northing [reading-places]"]
    easting, northing, *_ = [*plan, None, None]
    place = easting, northing, _length(path, _find(record, "deliveredVerticalPosition", "offset"))
    predrilled = _length(path, _find(survey, "predrilledDepth"))
    return sounding_of(next(filter(None, named), ""), path, place, _columns(path, survey), predrilled, tuple(notes))


def read_bro(path: Path, text: str) -> list[Sounding]:
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path} declares a document type or entities, which are not read") from None
    except ParseError as error:
        raise InputError(f"{path} is cut short, or is not XML: {error}") from None
    surveys = [(record, each) for record in root.iter() for each in record if _name(each) == "conePenetrometerSurvey"]
    if not surveys:
        raise InputError(f"{path} is XML, but no BRO cone sounding: it has no conePenetrometerSurvey")
    return [_sounding(path, *each) for each in surveys]
