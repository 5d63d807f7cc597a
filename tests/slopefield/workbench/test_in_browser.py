"""The page in Chromium, through the real server: starting, drawing, the live answers, and keeping the work."""

import io
import json

import ezdxf
import pytest
import stix_files
from benches import BANK, Bench, Server
from playwright.sync_api import expect

import slopefield

RANDOM = BANK.replace("cohesion = 25 ", "cohesion = { mean = 25, cov = 0.2 }")


def factor(model, **options):
    return f"{slopefield.fs(model, **options).fs:.3f}"


def drop(page, name, content):
    page.wait_for_selector("header")
    page.evaluate(
        """([name, bytes]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        }""",
        [name, list(content)],
    )


def paste(cell, text):
    cell.evaluate(
        """(cell, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


def test_it_starts_from_a_blank_slope_an_example_or_a_file(bench, page):
    (bench.folder / "bank.toml").write_text(BANK)
    page.goto(bench.server.address)
    bench.press("Start with a blank slope")
    assert bench.fs == factor(bench.model)
    bench.press("Open…")
    page.locator("#examples").get_by_role("button", name="embankment").click()
    assert bench.text == slopefield.example("embankment")
    assert not (bench.server.folder / "embankment.toml").exists()
    page.keyboard.press("Control+s")
    page.get_by_role("dialog").get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_have_text("saved")
    assert (bench.server.folder / "embankment.toml").read_text() == slopefield.example("embankment")
    bench.press("Open…")
    expect(page.locator("#drafts")).to_contain_text("slope.toml")
    bench.press(bench.name("bank.toml"))
    assert bench.text == BANK
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1366, 768]


def test_it_starts_from_a_dropped_stix_file_or_drawing(bench, page):
    stix = stix_files.written(bench.folder)
    page.goto(bench.server.address)
    drop(page, "a.stix", stix.read_bytes())
    assert bench.fs == factor(slopefield.load(stix), method="bishop")
    (drawing := ezdxf.new()).modelspace().add_lwpolyline(stix_files.BANK, close=True, dxfattribs={"layer": "sand"})
    drawing.write(text := io.StringIO())
    drop(page, "b.dxf", text.getvalue().encode())
    expect(page.locator("#notice-converted")).to_contain_text("give the weight and the strength of sand")
    assert bench.data["section"]["ground"] == [[0, 6], [10, 6], [22, 0]]
    drop(page, "c.stix", b"not an archive")
    expect(page.locator("#notice-error")).to_contain_text("c.stix")
    expect(page.locator("#file")).to_have_text("b.toml")


def test_points_are_dragged_added_and_deleted_and_f_follows(bench, page):
    bench.open()
    before = bench.fs
    across, up = ((q - p) / (b - a) for (a, p), (b, q) in bench.scales())
    assert across == pytest.approx(-up)
    bench.drag((10, 5), (12.02, 6.03))
    assert bench.text == BANK.replace("[10, 5]", "[12, 6]")
    assert bench.fs == factor(bench.model) != before
    points = slopefield.fs(bench.model).surface.points
    box, (left, right) = page.locator("#slip .surface").bounding_box(), (bench.pixel(points[i])[0] for i in (0, -1))
    assert (box["x"], box["x"] + box["width"]) == pytest.approx((left, right), abs=6)
    page.mouse.dblclick(*bench.pixel((16, 3)))
    assert bench.data["section"]["ground"][2] == [16, 3]
    bench.drag((16, 3), (25, 2))
    assert bench.data["section"]["ground"][2] == [20, 2], "a line may not overhang"
    page.keyboard.press("Delete")
    assert bench.data["section"]["ground"] == [[0, 5], [12, 6], [20, 0], [35, 0]]
    for _ in range(4):
        page.keyboard.press("Control+z")
    assert (bench.text, bench.fs) == (BANK, before)
    bench.press("Redo")
    assert bench.text == BANK.replace("[10, 5]", "[12, 6]")

    under = bench.pixel((20, 0))
    page.mouse.move(*under)
    page.mouse.wheel(0, -200)
    expect(page.locator("#handle-section\\.ground\\.1")).to_have_count(0)
    assert bench.pixel((20, 0)) == pytest.approx(under, abs=1)
    end = bench.pixel((27, 5))
    bench.drag((25, 4), (27, 5))
    assert bench.pixel((25, 4)) == pytest.approx(end, abs=1)
    bench.drag((12, 6), (12.5, 5.5))
    assert bench.data["section"]["ground"][1] == [12.5, 5.5]


def test_layers_zones_and_water_are_drawn_and_snap(bench, page):
    bench.open()
    bench.place("Layer", (5, -2), ending=True)
    bench.place("Zone", (22, -1), (30, -1), (26, -4), ending=True)
    bench.place("Water", (0, 3), (20.15, 0.15), (35, -1), ending=True)
    bench.drag((26, -4), (27, -3))
    bench.drag((2.45, -2), (5, -3))
    data = bench.data
    assert data["layer"] == [{"soil": "fill", "bottom": 0}, {"soil": "clay", "bottom": -3}, {"soil": "clay"}]
    assert data["zone"] == [{"soil": "clay", "polygon": [[22, -1], [30, -1], [27, -3]]}]
    assert data["water"] == {"table": [[0, 3], [20, 0], [35, -1]]}
    assert bench.fs == factor(bench.model)


def test_loads_berms_and_nails_are_placed_and_moved(bench, page):
    bench.open()
    for tool, points, key, value in [
        ("Strip load", [(3, 5), (8, 5)], "surcharge.1.pressure", "15"),
        ("Line load", [(1, 5)], "line_load.1.force", "20"),
        ("Nails", [(15, 2.5), (12, 4)], "nails.1.capacity", "90"),
    ]:
        bench.place(tool, *points)
        expect(bench.field(key)).to_be_focused()
        expect(page.locator("#fs")).to_have_attribute("data-state", "none")
        bench.enter(key, value)
    bench.place("Berm", (21, 1))
    bench.drag((21, 1), (22, 1.5))
    bench.drag((8, 5), (9, 7))
    data = bench.data
    assert (data["surcharge"], data["line_load"]) == ([{"from": 3, "to": 9, "pressure": 15}], [{"x": 1, "force": 20}])
    assert [data["berm"][0][key] for key in ("level", "width", "side")] == [1.5, 5, "right"]
    assert [data["nails"][0][key] for key in ("lowest", "highest", "capacity")] == [2.5, 4, 90]
    assert bench.fs == factor(bench.model)


@pytest.mark.slow
def test_a_zone_follows_the_ground_that_it_shares(bench, page):
    bench.open(BANK + '\n[[zone]]\nsoil = "clay"\npolygon = [[10, 5], [10, 0], [20, 0]]\n')
    bench.drag((10, 5), (11, 6))
    page.mouse.dblclick(*bench.pixel((15.5, 3)))
    bench.settle()
    bench.drag((15.5, 3), (17, 4))
    assert bench.data["section"]["ground"][1:4] == [[11, 6], [17, 4], [20, 0]]
    assert bench.data["zone"][0]["polygon"] == [[11, 6], [10, 0], [20, 0], [17, 4]]
    page.keyboard.press("Delete")
    assert (len(bench.data["section"]["ground"]), len(bench.data["zone"][0]["polygon"])) == (4, 3)


@pytest.mark.slow
def test_a_plain_slope_keeps_its_keys_until_it_gets_another_point(bench, page):
    bench.open("[slope]\nheight = 5\nangle = 45\nfoundation = 2\n\n[soil.a]\nunit_weight = 20\ncohesion = 30\n")
    bench.drag((10, 5), (9, 6))
    assert bench.data["slope"] == {"height": 6, "angle": 45, "foundation": 2, "crest": 9, "toe": 10}
    page.mouse.dblclick(*bench.pixel((20, 0)))
    assert bench.data["section"] == {"ground": [[0, 6], [9, 6], [15, 0], [20, 0], [25, 0]], "base": -2}
    assert "slope" not in bench.data


def test_forms_pasting_and_the_text_each_change_the_model(bench, page):
    bench.open()
    bench.part("section")
    bench.enter("section.ground.2.1", "11")
    assert bench.text == BANK.replace("[10, 5]", "[11, 5]")
    bench.press("Paste section.ground")
    page.locator("#asked").fill("0\t6,5\n12\t6,5\n1,250\t0.0")
    bench.press("Use these")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("line 3")
    page.locator("#asked").fill("0\t6,5\n12\t6,5\n24\t0\n40\t0\n")
    bench.press("Use these")
    expect(bench.field("section.ground.4.1")).to_have_value("40")
    paste(bench.field("section.ground.4.1"), "30\t-1\r\n45\t-1\r\n")
    expect(bench.field("section.ground.5.1")).to_have_value("45")
    paste(bench.field("section.ground.1.1"), "0,0\n10,5\n")
    expect(page.locator("#notice-error")).to_contain_text("one column or several")
    paste(bench.field("section.ground.1.2"), "5,5\n4,5\n")
    expect(bench.field("section.ground.2.2")).to_have_value("4.5")
    assert "ground = [[0, 5.5], [12, 4.5], [24, 0], [30, -1], [45, -1]]   # from the survey\n" in bench.text

    expect(bench.part("soil.clay").locator("label", has_text="cohesion")).to_have_text("cohesion kPa")
    bench.field("soil.clay.cohesion").focus()
    expect(page.locator("#help")).to_contain_text("undrained strength")
    page.get_by_label("Form of soil.clay.cohesion", exact=True).select_option("random")
    bench.enter("soil.clay.cohesion.cov", "0.25")
    assert "cohesion = { mean = 25, cov = 0.25 }   # by vane\n" in bench.text
    page.get_by_label("Add a table").select_option("crack")
    bench.enter("crack.depth", "1")
    assert bench.data["crack"] == {"depth": 1}
    assert bench.fs == factor(bench.model)
    page.locator("#text").fill(BANK.replace("bottom = 0", "bottom = -1"))
    bench.part("layer.1")
    expect(bench.field("layer.1.bottom")).to_have_value("-1")
    page.get_by_label("Method").select_option("bishop")
    assert bench.fs == factor(bench.model, method="bishop")


def test_every_table_of_the_schema_has_a_form_and_so_has_a_new_key(bench, page):
    def with_a_new_key(route):
        about = route.fetch().json()
        about["schema"]["$defs"]["Crack"]["properties"]["width"] = {"type": "number", "unit": "{length}"}
        route.fulfill(json=about)

    page.route("**/api/about", with_a_new_key)
    bench.open(BANK + "\n[crack]\ndepth = 1\n")
    expect(bench.part("crack").locator("label")).to_have_text(["depth m", "water", "width m"])
    offered = page.get_by_label("Add a table").locator("option").evaluate_all("(all) => all.map((each) => each.value)")
    general = bench.part("general").locator(".body > .field")
    expect(general.first).to_be_visible()
    shown = general.evaluate_all("(all) => all.map((each) => each.dataset.key)")
    assert {*offered, *shown, "section", "crack"} - {""} == set(slopefield.schema()["properties"])


def test_it_works_by_keyboard(bench, page):
    path, keys = bench.open(), page.keyboard
    page.locator("#section").focus()
    for key in ("Tab", "Tab", "Shift+ArrowUp", "ArrowRight", "Enter"):
        keys.press(key)
    assert bench.data["section"]["ground"] == [[0, 5], [10.1, 6], [15.05, 3], [20, 0], [35, 0]]
    keys.press("Delete")
    page.get_by_role("button", name="Water", exact=True).press("Enter")
    for key in ("Shift+ArrowDown", "Enter", "Enter"):
        keys.press(key)
    expect(bench.field("water.table")).to_be_focused()
    keys.press("Control+a")
    keys.type("-1.5")
    keys.press("Control+s")
    expect(page.locator("#saved")).to_have_text("saved")
    assert path.read_text() == BANK.replace("[10, 5]", "[10.1, 6]") + "\n[water]\ntable = -1.5\n"


def test_a_stale_answer_is_never_shown_as_current(bench, page):
    bench.open(RANDOM)
    before, held = bench.fs, []
    found = slopefield.fs(bench.model)
    beta = slopefield.modes(bench.model, surface=found.surface).system.beta_form
    expect(page.locator("#beta output")).to_have_text(f"≤ {beta:.2f}")
    for warning in found.graded_warnings:
        assert warning.findings[0] in page.locator("#remarks").text_content()
    assert found.graded_warnings

    page.route("**/api/analyse", lambda route: held.append((route, route.fetch())))
    bench.part("soil.clay")
    for count, mean in enumerate(("20", "15"), 1):
        bench.enter("soil.clay.cohesion.mean", mean)
        while len(held) < count:
            bench.frame()
    (older, its), (newer, own) = held
    older.fulfill(response=its)
    expect(page.locator("#fs output")).not_to_have_text(before)
    expect(page.locator("#fs")).to_have_attribute("data-state", "stale")
    expect(page.locator("#fs")).to_contain_text("out of date")
    expect(page.locator("#slip")).to_have_class("slip stale")
    expect(page.locator("#beta output")).to_have_text("–")
    newer.fulfill(response=own)
    assert bench.fs == factor(bench.model)


def test_f_where_it_was_weakest_is_a_bound_until_every_section_is_searched(bench, page):
    load = "\n[[surcharge]]\nfrom = 2\nto = 10\npressure = {}\nalong = [{}, {}]\n"
    text = BANK + "\n[extrusion]\nlength = 100\n" + load.format(30, 10, 30) + load.format("20.0", 60, 80)
    bench.open(text)
    before, held = bench.fs, []
    page.route(
        "**/api/analyse",
        lambda route: held.append(route) if route.request.post_data_json["what"] == "checked" else route.fallback(),
    )
    page.locator("#text").fill(text.replace("20.0", "60"))
    expect(page.locator("#fs[data-state=partial] output")).to_have_text(f"≤ {before}")
    while not held:
        bench.frame()
    held[0].fallback()
    assert bench.fs == factor(bench.model) < before
    expect(page.locator("#fs")).to_contain_text("at y = 70")


@pytest.mark.slow
def test_beta_over_all_surfaces_follows(bench, page):
    bench.open(RANDOM)
    page.get_by_label("β over all surfaces").check()
    system = slopefield.modes(bench.model).system
    expect(page.locator("#beta[data-state=current] output")).to_have_text(f"{system.beta_form:.2f}")
    expect(page.locator("#beta")).to_contain_text(f"best estimate β {system.beta:.2f}")


def test_f_follows_a_file_that_the_model_names(bench, page):
    (ground := bench.folder / "ground.csv").write_text("x,z\n0,5\n10,5\n20,0\n35,0\n")
    path = bench.open(BANK.replace("[[0, 5], [10, 5], [20, 0], [35, 0]]", '"ground.csv"'))
    before = bench.fs
    ground.write_text("x,z\n0,6\n12,6\n20,0\n35,0\n")
    after = factor(slopefield.load(path))
    assert after != before
    expect(page.locator("#fs:not([data-state=stale]) output")).to_have_text(after)
    moved = {"file": "elsewhere.toml", "text": bench.text, "version": None, "source": bench.name("bank.toml")}
    assert "must be saved in that folder" in bench.server.ask("save", **moved)["error"]


def test_an_error_stands_at_its_place_and_leaves_the_work(bench, page):
    bench.open()
    before = bench.fs
    bench.part("soil.fill")
    bench.enter("soil.fill.friction_angle", "95")
    expect(page.locator('[data-key="soil.fill.friction_angle"] .fault')).to_contain_text("from 0 to 80")
    expect(page.locator(".copy .faulty")).to_have_text("friction_angle = 95")
    expect(page.locator("#fs output")).to_have_text("–")
    assert bench.text == BANK.replace("28", "95")
    bench.press("Undo")
    bench.drag((35, 0), (35, -7))
    expect(page.locator("#section .mark")).to_contain_text("the base must lie below the ground")
    assert page.locator("#section .mark path").bounding_box()["x"] == pytest.approx(bench.pixel((35, 0))[0], abs=12)
    bench.drag((35, -7), (35, 0))
    assert bench.fs == before
    page.locator("#text").fill(broken := BANK.replace("base = -5", "base = -5,5"))
    expect(page.locator(".source > .fault")).to_contain_text("Write decimals with a point")
    expect(page.locator("#section .region")).to_have_count(2)
    assert bench.text == broken


def test_saving_keeps_the_file_and_never_overwrites_a_change_unasked(bench, page):
    def windows(text):
        return text.replace("\n", "\r\n").encode("utf-8-sig")

    path = bench.open(windows(BANK))
    bench.drag((10, 5), (11, 5))
    bench.press("Save")
    expect(page.locator("#saved")).to_have_text("saved")
    assert path.read_bytes() == windows(BANK.replace("[10, 5]", "[11, 5]"))
    path.write_text(BANK)
    expect(page.locator("#notice-disk")).to_contain_text("changed on disk")
    assert bench.text == BANK
    bench.drag((10, 5), (9, 5))
    path.write_text(theirs := BANK.replace("May", "June"))
    bench.press("Save")
    expect(page.locator("#notice-conflict")).to_be_visible()
    page.reload()
    expect(page.locator("#notice-conflict")).to_be_visible()
    mine = BANK.replace("[10, 5]", "[9, 5]")
    assert (path.read_text(), bench.text) == (theirs, mine)
    bench.press("Overwrite it with mine")
    expect(page.locator("#saved")).to_have_text("saved")
    assert path.read_text() == mine
    (other := bench.folder / "other.toml").write_text(theirs)
    bench.press("Save as…")
    page.locator("#asked").fill(bench.name("other"))
    page.keyboard.press("Enter")
    bench.press("Keep it")
    assert other.read_text() == theirs


def test_two_tabs_on_one_file_each_keep_their_own_work(bench, page):
    bench.open()
    page.locator("#text").fill(mine := BANK.replace("May", "June"))
    bench.settle()
    with page.context.expect_page() as opened, page.expect_response("**/api/keep"):
        page.evaluate("open(location.href)")  # like a duplicate, it begins with this tab's storage
    other = Bench(opened.value, bench.server, bench.folder)
    assert other.text == mine
    other.page.locator("#text").fill(theirs := BANK.replace("May", "July"))
    other.press("Save")
    expect(other.page.locator("#saved")).to_have_text("saved")
    other.settle()
    page.reload()
    expect(page.locator("#notice-conflict")).to_be_visible()
    assert (bench.text, (bench.folder / "bank.toml").read_text()) == (mine, theirs)


def test_only_lines_that_count_can_be_dragged(bench, page):
    states = "".join(f'[[flood.state]]\nlevel = {z}\nset = {{ "water.table" = {z} }}\n' for z in (-1, 0))
    bench.open(f"{BANK}[water]\ntable = 3\n[flood]\nlevel = 0\n{states}")
    expect(page.locator("#remarks")).to_contain_text("every [[flood.state]] has its own: water.table")
    expect(page.locator('[id="handle-water.table"]')).to_have_count(0)
    stations = "".join(f"[[station]]\ny = {y}\nbottoms = [{z}]\n" for y, z in ((0, -2), (50, -3)))
    page.locator("#text").fill(f"{BANK}[extrusion]\nlength = 50\n{stations}")
    assert bench.fs
    expect(page.locator('[id^="handle-station."]').first).to_be_attached()
    expect(page.locator('[id="handle-layer.1.bottom"]')).to_have_count(0)


def test_unsaved_work_survives_a_reload_and_the_servers_death(page, server, tmp_path):
    (path := tmp_path / "bank.toml").write_text(BANK)
    with Server(tmp_path, "bank.toml") as first:
        page.goto(first.address)
        (bench := Bench(page, first, tmp_path)).settle()
        bench.drag((10, 5), (11, 5))
        page.reload()
        dragged = BANK.replace("[10, 5]", "[11, 5]")
        assert bench.text == dragged
        first.process.kill()
        expect(page.locator("#notice-lost")).to_be_visible()
        page.locator("#text").fill(typed := dragged.replace("May", "June"))
    with Server(tmp_path, "bank.toml", port=first.port) as second:
        assert second.ask("open", file="bank.toml", page="another")["draft"]["text"] == dragged
        page.once("dialog", lambda dialog: dialog.accept())
        page.goto(second.address)
        assert (bench.text, path.read_text()) == (typed, BANK)
        expect(page.locator("#saved")).to_have_text("unsaved changes")
        page.goto(server.address)


def test_names_and_titles_stay_text(bench, page):
    name = '<img src=x onerror="document.title=1">\\\'] #'
    bench.open(BANK.replace('"A bank"', json.dumps(name) + f"\ncautions = [{json.dumps(name)}]"), "<b>&.toml")
    before = bench.fs
    bench.press("Rename clay")
    page.locator("#asked").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator(".legend")).to_contain_text(name)
    assert (list(bench.data["soil"]), bench.data["layer"][1]["soil"], bench.fs) == (["fill", name], name, before)
    expect(page.locator("#remarks")).to_contain_text(name)
    expect(page.locator("#file")).to_contain_text("<b>&.toml")
    assert page.locator("img").count() == 1
