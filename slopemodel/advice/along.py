"""Warnings about stations, zones of finite length and random boundaries."""

from collections.abc import Iterator

import numpy as np
import shapely

from slopemodel.file.along import AIR
from slopemodel.file.model import Model

SKY = 1e6


def replaced_by_stations(model: Model) -> list[str]:
    keys = []
    if model.station and all(station.bottoms is not None for station in model.station):
        keys += [f"layer.{i}.bottom" for i, layer in enumerate(model.layer[:-1], 1) if layer.bottom is not None]
    if model.station and model.water.table is not None and all(s.table is not None for s in model.station):
        keys.append("water.table")
    return [f"not used, since every [[station]] has its own: {', '.join(keys)} [unused-input]"] * bool(keys)


def zones_in_the_air(model: Model) -> Iterator[str]:
    ground = np.array(model.outline[0])
    sky = shapely.Polygon([*ground, (ground[-1, 0], SKY), (ground[0, 0], SKY)]).buffer(0)
    for i, zone in enumerate(model.zone, 1):
        shape = shapely.make_valid(shapely.Polygon(zone.polygon))
        if zone.soil != AIR and shape.area and (share := shape.intersection(sky).area / shape.area) > 0.2:
            elsewhere = ', and take it away elsewhere with zones of soil = "air"' * bool(zone.along)
            yield (
                f"{share:.0%} of zone.{i} lies above the ground, and a zone adds no soil there. To do: for a berm, "
                f"draw it in the ground line{elsewhere} [zone-in-air]"
            )


def boundary_advice(model: Model, sampled: bool, solid: bool) -> Iterator[str]:
    for i, layer in enumerate(model.layer, 1):
        if layer.bottom_fluctuation and not layer.bottom_sd:
            yield f"not used, since there is no bottom_sd: layer.{i}.bottom_fluctuation [ignored-input]"
        if not solid and model.at is None and len({row[1] for row in layer.boreholes if len(row) > 2}) > 1:
            yield (
                f"layer.{i}.boreholes: this model is 2D and has no `at`, so all are taken to lie in the section "
                "[reading-places]"
            )
    if random := [f"layer.{i}.bottom_sd" for i, layer in enumerate(model.layer, 1) if layer.bottom_sd]:
        if not sampled and (idle := [key for key in random if not model.layer[int(key.split(".")[1]) - 1].boreholes]):
            yield f"not used, since this analysis is at mean values: {', '.join(idle)} [unused-input]"
        if sampled and (model.seepage or model.water.reference or model.pop_line):
            yield (
                f"with {', '.join(random)} the soils move, but the seepage, reference levels and POP lines stay as "
                "they are at mean values. To do: try the boundary at a high and a low level [spread-left-out]"
            )
