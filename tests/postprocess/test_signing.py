"""What makes a report one to sign: its title block, verdict, inputs, assumptions, pictures and PDF."""

import html
import itertools
import re
import shutil

import numpy as np
import pytest
from stix_files import written
from support import case, plain_slope

import slopefield
from postprocess import drawing
from postprocess.assumptions import assumptions
from postprocess.inputs import input_tables
from postprocess.pdf import VARIABLE
from postprocess.results.sweep import curves
from postprocess.run import Run
from postprocess.title_block import input_hash

TILL = {"cohesion": 12, "friction_angle": 28}


def text_of(source, folder, **options):
    slopefield.report(source, file=folder / "report.html", **options)
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page.partition("<body>")[2])).split())


def run_of(model, command="fs", **options):
    return Run(command=command, result={}, model=model, options=options)


@pytest.fixture(scope="module")
def result():
    project = {"name": "Dyke <A&B>", "author": "the designer", "date": "2026-01-31"}
    return slopefield.fs(plain_slope(TILL, project=project, slope={"crest": 150, "toe": 150}), method="bishop")


def test_the_title_block_opens_it_and_can_be_filled_in_afterwards(result, tmp_path):
    text = text_of(result, tmp_path, set=["project.checker=the checker"])
    block = text.partition("Verdict")[0]
    wanted = "Dyke <A&B>", "the designer", "the checker", "2026-01-31", slopefield.__version__
    assert all(each in block for each in (*wanted, input_hash(result.as_run())))
    assert text.index("Verdict") < text.index("Inputs") < text.index("Assumptions") < text.index("Results in detail")
    with pytest.raises(slopefield.InputError, match=r"slope\.angle = 20: a report may change only"):
        slopefield.report(result, file=tmp_path / "report.html", set={"slope.angle": 20})


def test_the_hash_follows_the_numbers_and_not_the_labels():
    def of(**settings):
        return input_hash(run_of(slopefield.changed(plain_slope(TILL), settings)))

    assert of() == of(title="a", project={"author": "b"}, acknowledge=["skin-slide"], **{"slope.height": 10.0})
    assert of() != of(**{"soil.soil.cohesion": 12.001})


def test_a_pass_is_not_green_while_a_danger_is_open(tmp_path):
    load = [{"from": 12, "to": 18, "pressure": 10}]
    passed = slopefield.fs(
        plain_slope(TILL, surcharge=load, design={"code": "ec7-da3"}), method="bishop", values="design"
    )
    for known, colour in (([], "open"), (["permanent-loads"], "met")):
        text = text_of(passed, tmp_path, set={"acknowledge": known})
        assert "factor of safety is met" in text and "every load is taken as permanent" in text
        assert f'class="target {colour}"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_at_design_values_the_inputs_and_the_hash_are_those_that_were_typed(tmp_path):
    model = plain_slope({"cohesion": {"mean": 47, "cov": 0.1}}, design={"code": "ec7-da1-1"})
    text = text_of(slopefield.fs(model, method="bishop", values="design"), tmp_path)
    assert re.search(r"Soils .* 47 4\.7 lognormal", text) and "design, code ec7-da1-1" in text
    assert input_hash(run_of(model)) in text


def test_the_hash_of_a_ranking_follows_its_sheet(tmp_path):
    def of(height):
        (tmp_path / "a.csv").write_text(f"name,slope.height\nA,{height}\n")
        template = plain_slope({"cohesion": {"mean": 47, "cov": 0.1}})
        return input_hash(slopefield.rank(tmp_path / "a.csv", template=template, method="bishop", workers=1).as_run())

    assert of(8) == of(8) != of(9)


def test_what_the_reader_of_a_file_warned_of_is_in_the_report(cli, tmp_path):
    soil = "[soil.a]\nunit_weight = 20\ncohesion = 30\n"
    (tmp_path / "a.toml").write_bytes(f'title = "Dijk é"\n[slope]\nheight = 5\nangle = 30\n{soil}'.encode("cp1252"))
    said = cli("fs", "a.toml", "--method", "bishop", "--details", "--out", "run").stderr
    assert "1252" in said and "1252" in text_of(tmp_path / "run", tmp_path)


def test_fosm_decides_nothing_between_its_two_figures(tmp_path):
    found = slopefield.fosm(plain_slope({"cohesion": {"mean": 60, "cov": 0.2}}), method="bishop")
    assert found.beta_normal + 0.2 < found.beta_lognormal
    assert "is not decided" in text_of(found, tmp_path, target_beta=found.beta_normal + 0.1)


def test_the_inputs_have_no_python_in_them():
    changes = {
        "search": {"entry": [2, 19], "forbidden": [{"points": [[0, -4], [9, -4]]}]},
        "surcharge": [{"from": 12, "to": 18, "pressure": {"mean": 9, "cov": 0.2}, "variable": True}],
        "survived": [{"set": {"surcharge": [{"from": 12, "to": 18, "pressure": {"mean": 20, "sd": 1}}]}}],
    }
    run = run_of(slopefield.changed(plain_slope(TILL), changes), circle=[30, 20, 24], pf_only=True, at=None)
    cells = "\n".join(" ".join(row) for table in input_tables(run) for row in table.rows)
    assert not re.search(r"[{}\[\]'_]|True|False|None|\w\(", cells)
    assert "x = 2 to 19" in cells and "variable yes" in cells and "(30, 20, 24)" in cells and "mean 20, sd 1" in cells


def test_the_assumptions_are_the_models_own():
    dry, wet = (" ".join(assumptions(run_of(plain_slope(TILL, **own)))) for own in ({}, {"water": {"table": 0}}))
    assert "is dry" in dry and "is dry" not in wet and "water table" in wet
    rock = " ".join(assumptions(run_of(case("hoek-brown-hammah"), "rfem")))
    assert "Hoek-Brown" in rock and "Finite elements" in rock and "Slices" not in rock


def test_the_section_is_cropped_to_its_slides_and_nothing_is_written_on_them(result):
    surface = result.to_dict()["surface"]
    figure = drawing.section(result.model, [surface, surface], [2.5, 3.0], cropped=True)
    (left, right), x = figure.axes[0].get_xlim(), np.array(surface["points"])[:, 0]
    assert left < x.min() and x.max() < right and right - left < 2 * np.ptp(x)
    assert not figure.axes[0].texts and "mode 2, β = 3.00" in [each.get_text() for each in figure.legends[0].texts]


def test_a_sweep_of_a_line_keeps_its_labels_apart():
    tables = [[[0, level], [20, level - 0.5], [40, -0.25], [60, -0.25]] for level in (2.5, 3.5, 4.5, 5.5)]
    swept = slopefield.sweep(plain_slope(TILL), "water.table", tables, method="bishop")
    (figure := curves(swept.as_run())).draw_without_rendering()
    boxes = [each.get_window_extent() for each in figure.axes[0].get_xticklabels()]
    assert len(boxes) == 4 and not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    assert re.search(r"value 4 +\(0, 5.5\) \(20, 5\)", str(swept))


def test_an_imported_result_stands_beside_ours(tmp_path):
    (row,) = slopefield.convert(written(tmp_path, result={"FactorOfSafety": 1.234}), to=tmp_path).models
    ours = slopefield.fs(slopefield.load(row.file), method="bishop")
    table = text_of(ours, tmp_path).partition("imported file's stored result")[2]
    assert re.findall(r"method (\d\.\d{3})", table)[:3] == [f"{each:.3f}" for each in (1.234, row.fs, ours.fs)]


@pytest.mark.skipif(not shutil.which("chromium"), reason="it needs Chromium")
def test_the_pdf_is_on_a4(result, tmp_path):
    page, pdf = slopefield.report(result, file=tmp_path / "a b#.html", pdf=True).files
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / pdf).read_bytes())
    assert pdf == page[:-4] + "pdf" and len(sizes) > 1
    assert np.array(sizes, float) * 25.4 / 72 == pytest.approx(np.tile([210, 297], (len(sizes), 1)), abs=0.5)


def test_with_no_browser_the_page_is_written_and_the_error_says_what_to_do(result, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "none"))
    with pytest.raises(slopefield.InputError, match=r"is no program.*print it from there"):
        slopefield.report(result, file=tmp_path / "a.html", pdf=True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]


def test_a_run_goes_on_under_a_new_title_block_and_its_report_has_that(small_clay, tmp_path):
    first = slopefield.sample(small_clay, method="bishop", n=20, workers=1, out=tmp_path)
    labels = {"project.checker": "the checker", "acknowledge": ["skin-slide"], "cautions": ["reworded"]}
    again = slopefield.sample(slopefield.changed(small_clay, labels), method="bishop", n=20, workers=1, out=tmp_path)
    assert again.realisations == first.realisations and "the checker" in text_of(tmp_path, tmp_path)
