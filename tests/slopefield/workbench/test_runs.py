"""Runs from the page: in the background, as ordinary run directories."""

import json
import re
import shlex

import numpy as np
import pytest
from benches import BANK
from playwright.sync_api import expect
from support import MODELS, command

import slopefield
from slopefield.solving.scenes import scene_of
from slopefield.store.reopening import open_run
from slopefield.workbench.folder import Folder
from slopefield.workbench.runs import parts_of

CLAY = (MODELS / "small-clay.toml").read_text()
BEND = CLAY.replace("[mesh]", "[extrusion]\npath = [[1000, 2000], [1000, 2030], [990, 2050]]\n\n[mesh]\nalong = 8")
FLOOD = (
    BANK.replace("cohesion = 5", "cohesion = { mean = 5, cov = 0.3 }").replace("= 28", "= { mean = 24, cov = 0.1 }")
    + '[flood]\nlevel = 1\n[[flood.state]]\nlevel = 0\nset = { "water.table" = 0 }\n'
    + '[[flood.state]]\nlevel = 5\nset = { "water.table" = [[0, 5], [10, 5], [20, 0], [35, 0]] }\n'
)


def result_of(directory):
    return json.loads((directory / "result.json").read_text())


def so_far(card):
    """The count, and the probability with its interval."""
    pf, low, high, n = re.search(
        r"far (\S+) \((\S+) to (\S+)\) from (\d+)", card.locator(".so-far").inner_text()
    ).groups()
    return int(n), float(pf), float(low), float(high)


def test_rfem_narrows_as_it_runs_and_can_be_cancelled(bench, page):
    bench.open(CLAY.replace("mean = 24", "mean = 19"), "long.toml")
    card = bench.run("rfem", n=50_000, workers=1)
    expect(card.locator(".so-far")).to_contain_text(" to ")
    first = so_far(card)
    while (later := so_far(card))[0] < 1.5 * first[0]:
        page.wait_for_timeout(100)
    assert later[3] - later[2] < first[3] - first[2]
    expect(card.locator("progress")).to_have_attribute("max", "50000")
    assert bench.fs, "the page goes on answering"
    card.get_by_role("button", name="Cancel").click()
    expect(card).to_have_attribute("data-state", "cancelled")
    directory = bench.server.folder / card.get_attribute("data-key")
    assert not (directory / "result.json").exists()
    stored = slopefield.rfem(bench.model, n=later[0], out=directory, workers=1)
    assert later[1:] == pytest.approx((stored.pf, *stored.pf_interval), rel=0.05)


def test_runs_are_listed_compared_reported_and_show_their_fields(bench, page):
    bench.open(CLAY, "clay.toml")
    card = bench.run("rfem", n=40, workers=1)
    stronger = slopefield.changed(bench.model, {"soil.clay.cohesion.mean": 30})
    other = slopefield.rfem(stronger, n=40, workers=1, out=bench.folder / "by-hand")
    directory = bench.finished(card)
    assert result_of(directory) == slopefield.rfem(bench.model, n=40, workers=1).to_dict()
    line = "slopefield rfem results/clay-rfem-1.toml -n 40 --workers 1 --out results/clay-rfem-1"
    expect(card.locator("code")).to_have_text(line)
    assert slopefield.load(directory.with_suffix(".toml")) == bench.model

    by_hand = page.locator(f'.run[data-key="{bench.name("by-hand")}"]')
    expect(card.locator(".whose")).to_have_text("of the model as it stands")
    expect(by_hand.locator(".whose")).to_contain_text("not of the model as it stands")
    given = {"method": "bishop", "surface": slopefield.fs(bench.model, method="bishop").surface}
    slopefield.fs(bench.model, **given, values="characteristic", out=bench.folder / "one")
    one = page.locator(f'.run[data-key="{bench.name("one")}"]')
    expect(one.locator(".how")).to_contain_text("by bishop, on one given surface, and another may be weaker, at char")
    expect(one.locator(".whose")).to_have_text("of the model as it stands")
    for each in (card, by_hand):
        each.get_by_label("compare").check()
    bench.press("Compare the two")
    table = page.locator(".comparison")
    expect(table.locator("tr", has_text="soil.clay.cohesion.mean").locator("td")).to_have_text(["24", "30"])
    means = [f"{result_of(directory)['fs_mean']:.3f}", f"{other.fs_mean:.3f}"]
    expect(table.locator("tr", has_text="F, mean").locator("td")).to_have_text(means)
    page.keyboard.press("Escape")

    card.get_by_role("button", name="Show a field").click()
    page.get_by_label("realisation", exact=True).fill("7")
    page.keyboard.press("Enter")
    scene = scene_of(directory, open_run(directory), 7)[0]
    expect(page.locator("#field-title")).to_contain_text(scene.title)
    ends = [float(each) for each in page.locator(".scale").inner_text().split()]
    assert ends == pytest.approx([np.min(scene.fields["cohesion"]), np.max(scene.fields["cohesion"])], rel=1e-3)
    assert page.locator("#field .cells").count() > 5
    with page.context.expect_page() as opened:
        card.get_by_role("link", name="Report").click()
    expect(opened.value.locator("body")).to_contain_text("A small clay bank")
    assert (directory / "report.html").exists() and opened.value.evaluate("origin") == "null"

    page.locator("#text").fill(CLAY.replace("mean = 24", "mean = 30"))
    expect(page.locator("#field")).to_have_count(0)
    expect(card.locator(".whose")).to_contain_text("not of the model as it stands")
    expect(by_hand.locator(".whose")).to_have_text("of the model as it stands")


def test_a_run_and_its_report_keep_the_warnings_from_reading_files(bench):
    (bench.folder / "ground.csv").write_text("x (cm),z (cm)\n0,5\n10,5\n20,0\n35,0\n")
    text = FLOOD.replace("[[0, 5], [10, 5], [20, 0], [35, 0]]   #", '"ground.csv" #')
    bench.open(text, "surveyed.toml")
    card = bench.run("bounds", gap=0.3)
    directory = bench.finished(card)
    expect(card.locator(".whose")).to_have_text("of the model as it stands")
    expect(card).to_contain_text("ground.csv")
    slopefield.report(directory)
    assert re.search(r"ground\.csv[^<]*\bcm\b", (directory / "report.html").read_text(encoding="utf-8"))
    command("fs", "surveyed.toml", "--out", "typed", cwd=bench.folder)
    listed = {run["name"]: run for run in bench.server.ask("runs")["runs"]}
    assert "unit-slip" in [each["code"] for each in listed[bench.name("typed")]["warnings"]]


def test_design_and_bounds_run_and_a_bad_option_is_told_at_its_field(bench, page):
    bench.open(BANK, "sized.toml")
    card = bench.run("design", key="soil.clay.cohesion", low=10, high=25, target_fs=1.2)
    value = result_of(bench.finished(card))["value"]
    card.get_by_role("button", name="Put this value in the model").click()
    assert (bench.data["soil"]["clay"]["cohesion"], float(bench.fs)) == (value, pytest.approx(1.2, abs=0.01))
    bench.press("bounds")
    page.locator("#option-gap").fill("0,3")
    expect(page.locator('.launch [data-key="gap"] .fault')).to_contain_text("with a point")
    found = result_of(bench.finished(card := bench.run("bounds", gap=0.3)))
    printed = slopefield.bounds(bench.model, gap=0.3)
    assert (found["lower"], found["upper"]) == (printed.lower, printed.upper)
    expect(card.locator(".said")).to_have_text(printed.summary().answer)
    expect(card).to_contain_text("Soil that dilates less")


def test_runs_that_were_asked_for_different_things_are_not_called_the_same(bench):
    model = slopefield.load(bench.open(BANK, "ranges.toml"))
    for name, high in (("wide", 25), ("narrow", 11)):
        slopefield.design(
            model, "soil.clay.cohesion", 10, high, target_fs=1.2, method="bishop", out=bench.folder / name
        )
    found = bench.server.ask("compare", first=bench.name("wide"), second=bench.name("narrow"))
    assert [[key, *map(float, values)] for key, *values in found["rows"]] == [["option.high", 25, 11]]


def test_a_path_is_shown_and_moved_in_plan(bench, page):
    bench.open(BEND)
    assert bench.fs == f"{slopefield.fs(bench.model).fs:.3f}"
    assert page.locator("#plan .contours").get_attribute("d").count("M") > 3
    page.get_by_label("snap").select_option("1")
    bench.drag((990, 2050), (993, 2048), "plan")
    assert bench.data["extrusion"]["path"][2] == [993, 2048]


def test_assess_runs(bench):
    bench.open(FLOOD, "flood.toml")
    card = bench.run("assess", load="1,0.3", target=0.5, run="sample", method="bishop", sampler="mc", n=20, workers=1)
    found = result_of(bench.finished(card))
    verdict = ("PASSES" if found["passes"] else "FAILS") if found["decided"] else "NOT DECIDED"
    expect(card.locator(".said")).to_contain_text(re.compile(f"{verdict}.* one cross-section .* a year"))
    levels = parts_of(Folder(bench.server.folder), card.get_attribute("data-key"))
    assert all(each["name"].startswith("level ") and each["interval"][1] > 0.1 for each in levels) and levels


@pytest.mark.slow
def test_importance_sampling_in_rounds_is_what_its_command_line_gives(bench):
    bench.open(CLAY.replace("mean = 24", "mean = 34"), "rare.toml")
    card = bench.run("rfem", sampler="importance", cov=0.04, workers=1)
    expect(card.locator(".so-far")).to_be_visible()
    found = result_of(bench.finished(card))
    words = shlex.split(card.locator("code").inner_text())[1:-2]
    assert found["n"] > 96
    assert found == json.loads(command(*words, "--json", cwd=bench.server.folder).stdout)


@pytest.mark.slow
def test_a_cancelled_run_goes_on_and_a_refused_one_leaves_nothing(bench, page):
    bench.open(CLAY, "again.toml")
    expect(bench.run("rfem", n=0)).to_have_attribute("data-state", "failed")
    expect(page.locator('.launch [data-key="n"] .fault')).to_contain_text("n = 0")
    assert not list((bench.server.folder / "results").glob("again*"))
    card = bench.run("rfem", n=6000, workers=1)
    expect(card.locator(".so-far")).to_be_visible()
    card.get_by_role("button", name="Cancel").click()
    card.get_by_role("button", name="Go on").click()
    expect(card).to_have_attribute("data-state", "running")
    assert result_of(bench.finished(card))["n"] == 6000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bend", "pit"])
def test_a_path_and_terrain_open_and_run(bench, page, name):
    page.goto(bench.server.address)
    page.locator("#examples").get_by_role("button", name=name).first.click()
    assert float(bench.fs) > 1
    expect(page.locator("#plan .cut").first).to_be_attached()
    card = bench.run("rfem", n=4, workers=1)
    directory = bench.finished(card)
    card.get_by_role("button", name="Show a field").click()
    expect(page.locator("#field-title")).to_contain_text(f"F = {result_of(directory)['fs_min']:.2f}"[:-1])
    assert page.locator("#field .slide").get_attribute("d")
    west, east = (float(end.get_attribute("x")) for end in page.locator("#plan .cut-end").all())
    assert west < east
