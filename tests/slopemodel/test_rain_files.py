"""Records of rain and tables of rainfall, as people save them."""

import numpy as np
import pytest
from support import case

import slopefield
from slopemodel.file.rain import read_rain
from slopemodel.file.rainfall import Rainfall

STORM = [[0, 2], [1, 8], [2, 3], [3, 0]]
DEPTHS = [(3, 2, 20), (3, 100, 52), (24, 2, 42), (24, 100, 90)]


def saved(folder, text):
    (path := folder / "rain.csv").write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "hour,intensity (mm/h)\n0,2\n1,8\n2,3\n3,0\n",
        "date,time,rain (mm)\n2024-02-28,23:00,2\n2024-02-29,00:00,8\n2024-02-29,01:00,3\n",
        "Gauge 7\n\ntimestamp;precipitation [mm]\n31/01/2024 23:00;2,0\n01/02/2024 00:00;8,0\n01/02/2024 01:00;3,0\n",
        "timestamp,rain (mm)\n2/1/2024 1:00 AM,3\n2/1/2024 12:00 AM,8\n1/31/2024 11:00 PM,2\n",
        "hour,rain (mm)\n0,0\n1,2\n2,8\n3,3\n",
        "hour,rain_intensity_inches_per_hour\n0,0.078740157\n1,0.31496063\n2,0.118110236\n3,0\n",
        "minutes,rain (cm)\n60,0.2\n120,0.8\n180,0.3\n",
    ],
)
def test_a_record_is_the_same_storm_however_it_is_saved(tmp_path, text):
    assert np.array(read_rain(saved(tmp_path, text))) == pytest.approx(np.array(STORM))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["01:00,2", "02:00,8", "03:00,1", "07:00,3"], "line 5: a gap of 4 h"),
        (["01:00,2", "02:00,-999", "03:00,1"], "line 3: .* marks a gap"),
        (["01:00,2", "02:00,", "03:00,1"], "line 3: .* marks a gap"),
        (["01:00,2", "02:00,1", "02:00,1", "03:00,1"], "line 4: the time does not follow"),
        ([f"{hour:02}:00,{hour**2}" for hour in range(12)], "running total"),
    ],
)
def test_a_faulty_record_is_refused_by_its_cause(tmp_path, rows, cause):
    path = saved(tmp_path, "time,rain (mm)\n" + "".join(f"2024-03-01 {row}\n" for row in rows))
    with pytest.raises(slopefield.InputError, match=cause):
        case("rain-column", {"event.rain": str(path)})


@pytest.mark.parametrize(
    "text",
    [
        "hours,years,mm\n24,100,90\n3,2,20\n3,100,52\n24,2,42\n",
        "hours,2 years,100 years\n3,20,52\n24,42,90\n",
        "duration;T2;T100\n180 min;20;52\n1 day;42;90\n",
    ],
)
def test_a_table_of_rainfall_may_be_long_or_wide(tmp_path, text):
    table = Rainfall(depths=saved(tmp_path, text))
    assert np.array(table.depths) == pytest.approx(np.array(DEPTHS))


def test_depth_and_return_period_are_inverses():
    table = Rainfall(depths=DEPTHS)
    assert table.depth(24, np.sqrt(200)) == pytest.approx(66)
    for years in (1.5, 30, 5000):
        assert table.years(3, table.depth(3, years)) == pytest.approx(years)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[3, 2, 7], [3, 100, 17], [24, 2, 1.7], [24, 100, 4]], "not intensities"),
        ([[3, 2, 52], [3, 100, 20]], "rarer storm must be deeper"),
        ([[3, 2, 20], [24, 2, 42], [24, 100, 90]], "only row of its duration"),
    ],
)
def test_a_table_that_cannot_be_one_of_depths_is_refused(rows, cause):
    with pytest.raises(ValueError, match=cause):
        Rainfall(depths=rows)
