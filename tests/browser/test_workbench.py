import io
import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import forceid
from forceid.estimators import method_types
from forceid.presets import catalogue
from forceid.structures import structure_types
from tests.browser import driving as user

BEAM = forceid.preset("beam-one-impact")
FIXTURES = Path(__file__).parents[1] / "fixtures"
Q_W = "scenario.noise.process_variance"


@pytest.fixture
def bench(page, base_url):
    page.goto(base_url)
    user.expect_error_of(page, forceid.run(BEAM))
    return page


def test_opens_on_a_finished_run_that_fits_the_screen(bench):
    expect(bench.get_by_text("paper 10.03 %")).to_be_visible()
    user.button(bench, "Fuzzy").click()
    expect(bench.get_by_text("Accelerating factor")).to_be_visible()
    for part in (
        bench.locator("#workbench-plot"),
        bench.locator("#drawing svg"),
        user.field(bench, "scenario.noise.level"),
    ):
        expect(part).to_be_in_viewport(ratio=1)
    expect(bench.get_by_text("From θ to γ and α")).to_be_visible()


@pytest.mark.parametrize("kind", structure_types())
def test_every_method_on_a_structure_shows_what_the_library_computes(bench, kind):
    scenario = next(c.scenario for c in catalogue().values() if c.scenario.structure.kind == kind)
    user.button(bench, scenario.structure.title).click()
    user.expect_error_of(bench, forceid.run(scenario))
    for name, method in method_types().items():
        user.button(bench, method.title).click()
        scenario = scenario.updated({"method": name})
        try:
            result = forceid.run(scenario)
        except forceid.InputError as error:
            expect(bench.get_by_role("alert").get_by_text(str(error))).to_be_visible()
            user.button(bench, error.remedy.label).click()
            scenario = scenario.updated(error.remedy.changes)
            result = forceid.run(scenario)
        user.expect_error_of(bench, result)
        expect(
            user.legend(bench, "workbench-plot").get_by_text(result.method.label)
        ).to_be_visible()


def test_dragging_the_noise_reruns_keeps_the_zoom_and_can_be_reset(bench):
    area = bench.locator("#workbench-plot .nsewdrag").first.bounding_box()
    bench.mouse.move(area["x"] + 100, area["y"] + 50)
    bench.mouse.down()
    bench.mouse.move(area["x"] + 300, area["y"] + 52, steps=4)
    bench.mouse.up()
    zoom = "plot => plot._fullLayout.xaxis.range"
    bench.wait_for_function(
        "() => document.querySelector('.js-plotly-plot')._fullLayout.xaxis.range[1] < 5"
    )
    zoomed = user.plotted(bench, "workbench-plot", zoom)

    thumb = user.field(bench, Q_W).get_by_role("slider")
    thumb.drag_to(thumb, source_position={"x": 155, "y": 9})
    expect(bench.get_by_text("Changed from the preset")).to_be_visible()
    value = float(user.field(bench, Q_W).get_by_role("textbox").input_value())
    assert value < 1e6
    user.expect_error_of(bench, forceid.run(BEAM.updated({"noise.process_variance": value})))
    expect(bench.get_by_text("paper 10.03 %")).to_have_count(0)
    assert user.plotted(bench, "workbench-plot", zoom) == zoomed

    user.button(bench, "Reset").click()
    expect(user.field(bench, Q_W).get_by_role("textbox")).to_have_value("1e9")
    expect(thumb).to_have_value("9")
    expect(bench.get_by_text("paper 10.03 %")).to_be_visible()


def test_invalid_values_are_flagged_where_they_are_and_nothing_is_lost(bench):
    user.enter(bench, Q_W, "plenty")
    user.enter(bench, "scenario.noise.level", -3)
    expect(user.field(bench, Q_W)).to_contain_text("is 'plenty'; it must be a number")
    expect(user.field(bench, "scenario.noise.level")).to_contain_text("from 0 to 100")
    user.expect_error_of(bench, forceid.run(BEAM))
    user.unfold(bench, "Loads")
    user.button(bench, "Add tank").click()
    user.enter(bench, "scenario.structure.tanks.1.speed", 9)
    user.button(bench, "Bar").click()
    user.expect_error_of(bench, forceid.run(forceid.preset("bar-10hz")))
    user.button(bench, "Beam").click()
    expect(user.field(bench, Q_W).get_by_role("textbox")).to_have_value("plenty")
    user.enter(bench, Q_W, "1e5")
    user.enter(bench, "scenario.noise.level", 0)
    changes = {"noise.process_variance": 1e5, "structure.tanks": [{}, {"speed": 9}]}
    user.expect_error_of(bench, forceid.run(BEAM.updated(changes)))
    expect(bench.locator(".fault")).to_have_count(0)
    user.button(bench, "Remove tank 1").click()
    expect(
        user.field(bench, "scenario.structure.tanks.0.speed").get_by_role("textbox")
    ).to_have_value("9")


def test_assumed_noise_can_be_untied_and_tied_again(bench):
    user.button(bench, "Untie").first.click()
    user.enter(bench, "scenario.assumed.process_variance", "1e2")
    user.expect_error_of(bench, forceid.run(BEAM.updated({"assumed.process_variance": 100})))
    user.button(bench, "Tie to the simulated noise").click()
    expect(bench.get_by_text("paper 10.03 %")).to_be_visible()


def test_share_link_restores_everything_and_browsers_share_no_state(bench, new_page, base_url):
    user.choose(bench, "scenario.case", "Convoy, one impact")
    expect(bench.get_by_text("paper 4.29 %")).to_be_visible()
    user.button(bench, "Constant").click()
    user.enter(bench, "scenario.method.gamma", 0.35)
    bench.get_by_label("Auto").check()
    expect(user.legend(bench, "workbench-plot").get_by_text("Auto")).to_be_visible()
    bench.get_by_role("button", name="Share").click()
    address = bench.get_by_label("Link").input_value()
    expected = forceid.run(forceid.preset("beam-convoy").updated({"method": "constant:0.35"}))

    other = new_page()
    other.goto(base_url)
    user.expect_error_of(other, forceid.run(BEAM))
    other.goto(address)
    user.expect_error_of(other, expected)
    expect(other.get_by_label("Auto")).to_be_checked()
    user.button(other, "Bar").click()
    user.expect_error_of(other, forceid.run(forceid.preset("bar-10hz")))
    bench.reload()
    user.expect_error_of(bench, expected)


def test_a_damaged_link_says_so_and_opens_the_default(page, base_url):
    page.goto(f"{base_url}/#1.eNqrVspMUbIy")
    expect(page.get_by_text("damaged or cut short")).to_be_visible()
    user.expect_error_of(page, forceid.run(BEAM))


def test_exports_and_reopens(bench, tmp_path):
    user.enter(bench, Q_W, "1e7")
    result = forceid.run(BEAM.updated({"noise.process_variance": 1e7}))
    user.expect_error_of(bench, result)
    name, content = user.download(bench, "Time histories as CSV")
    table = np.genfromtxt(io.BytesIO(content), delimiter=",", names=True)
    assert name == "beam-one-impact.csv"
    np.testing.assert_allclose(table["F_est"], result.inputs[0].estimate, atol=1e-3)
    assert user.download(bench, "Plot as PNG")[1].startswith(b"\x89PNG")
    assert b"Forgetting factor" in user.download(bench, "Plot as SVG")[1]
    (tmp_path / "s.json").write_bytes(user.download(bench, "Save scenario as JSON")[1])
    assert forceid.Scenario.load(tmp_path / "s.json") == result.scenario

    user.button(bench, "Bar").click()
    user.unfold(bench, "Export")
    user.upload(bench, "Open scenario…", tmp_path / "s.json")
    expect(user.button(bench, "Beam")).to_have_attribute("aria-pressed", "true")
    user.expect_error_of(bench, result)
    (tmp_path / "bad.json").write_text(json.dumps(BEAM.to_dict() | {"duration": -1}))
    user.unfold(bench, "Export")
    user.upload(bench, "Open scenario…", tmp_path / "bad.json")
    expect(bench.get_by_text("Duration (duration) is -1")).to_be_visible()


def test_compares_methods_and_a_pinned_run(bench):
    for label in ("Fuzzy", "KF-UI"):
        bench.get_by_label(label).check()
    user.button(bench, "Pin run").click()
    user.enter(bench, Q_W, "1e5")
    rows = bench.locator("table.comparison tbody tr")
    expect(rows).to_contain_text(["Adaptive", "Fuzzy", "Pin 1: Qw = 1e9"])
    expect(rows.last).to_contain_text(user.percent(forceid.run(BEAM).mean_error()))
    expect(bench.get_by_text("KF-UI is not shown")).to_be_visible()
    user.unfold(bench, "View")
    bench.get_by_label("Innovation").check()
    expect(bench.locator("#workbench-plot").get_by_text("Innovation")).to_be_visible()
    user.button(bench, "Clear pins").click()
    expect(rows).to_have_count(2)


def test_drawing_plays_without_the_server_and_moves_the_cursor(bench):
    bench.get_by_role("slider", name="Time", exact=True).fill("0")
    expect(bench.locator("#clock")).to_have_text("0.00 s")
    bench.wait_for_load_state("networkidle")
    requests, drawing = [], bench.locator("#drawing").inner_html()
    start = bench.locator(".cursor").bounding_box()["x"]
    bench.on("request", lambda request: request.method == "POST" and requests.append(request.url))
    user.button(bench, "Play").click()
    bench.wait_for_function("() => parseFloat(document.getElementById('clock').textContent) > 1")
    user.button(bench, "Pause").click()
    assert bench.locator("#drawing").inner_html() != drawing
    assert bench.locator(".cursor").bounding_box()["x"] > start + 50
    assert not requests


def test_a_slow_run_becomes_a_job(bench):
    user.unfold(bench, "Simulation")
    user.button(bench, "Truss").click()
    expect(bench.get_by_text("Lee and Chen, Figs. 2 and 3")).to_be_visible()
    with bench.expect_request("**/jobs/workbench"):
        user.enter(bench, "scenario.time_step", 0.002)
    user.expect_error_of(
        bench, forceid.run(forceid.preset("truss-blast").updated({"time_step": 0.002}))
    )


def test_a_measured_road_drives_the_vehicle_and_travels_in_the_link(bench, tmp_path):
    x = np.arange(0, 80, 0.25)
    np.savetxt(tmp_path / "road.txt", np.column_stack([x, 0.01 * np.sin(x)]))
    user.button(bench, "Vehicle").click()
    user.unfold(bench, "Loads")
    user.upload(bench, "Use a measured road profile", tmp_path / "road.txt")
    expect(user.button(bench, "Remove it")).to_be_visible()
    bench.wait_for_load_state("networkidle")
    scenario = forceid.Scenario.from_dict(user.linked(bench)["scenario"])
    result = forceid.run(scenario)
    assert np.ptp(result.inputs[0].true) == pytest.approx(0.02, rel=0.1)
    user.expect_error_of(bench, result)


@pytest.mark.parametrize("path", ["", "sensitivity", "uncertainty", "data", "learn"])
def test_page_fits_a_phone_in_the_dark(new_page, base_url, path):
    page = new_page(viewport={"width": 390, "height": 844}, color_scheme="dark")
    page.goto(f"{base_url}/{path}")
    expect(user.shown(page).locator(".main-svg, .drop").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.get_by_label("Switch between light and dark").click()
    expect(page.locator("html")).to_have_attribute("data-theme", "light")
