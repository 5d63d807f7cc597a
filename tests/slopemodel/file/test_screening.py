"""What is no reading reaches neither `site` nor a soil's measurements, and true readings stay."""

import numpy as np
import pytest
from support import plain_slope

from slopebase.errors import InputError
from slopemodel.file.lines import read_line
from slopemodel.file.measurements import screened_measurements
from slopemodel.file.reading import as_data, validated
from slopemodel.file.tables import read_table

VALUES = np.random.default_rng(0).lognormal(3.4, 0.3, 40).round(2)
ROWS = [f"CPT{i // 20},{10 * (i // 20) + 2},{-(i % 20) / 10},{value}" for i, value in enumerate(VALUES)]


def written(folder, rows):
    (folder / "cpt.csv").write_text("\n".join(["name,x,z,cohesion", *rows]))
    return folder / "cpt.csv"


@pytest.mark.parametrize(
    "extra",
    [
        *([f"CPT1,12,-3,{mark}"] for mark in (9999, -9999, 999.99, -999, 999, -99, -1, -999.25, 99999.9, 1e30, 32767)),
        ["CPT1,12,-3,9999", "CPT1,12,-4,-999"],
        ["CPT1,12,-9999,30"],
        ["CPT1,12,9999,30"],
        *([f"{label},7,-1,31"] for label in ("Total", "MEAN", "Grand total", "Average:", "Mean of CPT1", "CPT1 avg")),
        ["Total,,,1250"],
        [",Total,,1250"],
        ["Mean,7,-1,31", "Min,2,-2,15", "Max,12,0,60"],
        [f",280,-38,{VALUES.sum():.1f}"],
        [f",7,-0.95,{VALUES.mean():.2f}"],
        ROWS[:7],
        [row.replace("CPT0,2,", "CPT2,40,") for row in ROWS[:20]],
    ],
)
def test_a_soil_gets_only_the_readings(tmp_path, extra):
    soil = {"cohesion": {"mean": 30, "cov": 0.3}, "fluctuation": {"vertical": 1, "horizontal": 9}}
    with pytest.warns(UserWarning, match=r"cpt.csv, line 4\d"):
        model = plain_slope(soil | {"measurements": str(written(tmp_path, ROWS + extra))})
    assert model.soil["soil"].measurements.values == {"cohesion": tuple(VALUES)}


@pytest.mark.parametrize(
    "rows",
    [
        [*ROWS, "CPT1,12,-3,9.99"],
        [*ROWS, "CPT1,12,0,17.5"],
        [*ROWS, "CPT2,999,-9.99,30"],
        [*ROWS, "Mean sea level,5,0,30"],
        [*ROWS, "Total 1,5,0,30", "Total 1,5,-1,31"],
        [f"A,0,{-i},{value}" for i, value in enumerate([80, 99, 110, 99.9, 60, 95, 70, 88])],
        [f"A,0,{-i},{value}" for i, value in enumerate([800, 999, 950, 600, 750, 880])],
    ],
)
def test_true_readings_stay(tmp_path, rows):
    data, notes = screened_measurements(read_table(written(tmp_path, rows), "xz"), ("cohesion",))
    assert len(data.x) == len(rows) and not notes


def test_a_mark_within_the_readings_range_is_known_by_its_number(tmp_path):
    values = [*np.random.default_rng(0).uniform(2, 20, 200).round(3), *[9.999] * 10]
    data, _ = screened_measurements(
        read_table(written(tmp_path, [f"A,0,{-i},{v}" for i, v in enumerate(values)]), "xz"), ()
    )
    assert len(data.x) == 200


def test_a_stored_model_keeps_its_readings_as_they_are():
    readings = {"x": [1, 1, 1], "z": [0, 0, 1], "values": {"cohesion": [30, 30, 9999]}}
    soil = {"cohesion": {"mean": 30, "cov": 0.3}, "fluctuation": {"vertical": 1, "horizontal": 9}}
    model = validated(as_data(plain_slope(soil | {"measurements": readings})))
    assert model.soil["soil"].measurements.values == {"cohesion": (30, 30, 9999)}


def test_a_line_has_no_total_and_no_void(tmp_path):
    (path := tmp_path / "ground.csv").write_text("name,x,z\na,0,8\nb,20,8\nc,40,0\nTotal,60,16\n")
    with pytest.warns(UserWarning, match="line 5"):
        assert read_line(path, path) == [[0, 8], [20, 8], [40, 0]]
    path.write_text("x,z\n0,8\n20,-9999\n40,0\n")
    with pytest.raises(InputError, match="line 3: z = -9999"):
        read_line(path, path)
