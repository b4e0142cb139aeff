import csv
import io
import re

import pytest
from playwright.sync_api import expect

import forceid
from forceid.studies.random_fields import RandomFields
from forceid.studies.weights import weight_spread
from tests.browser import driving as user
from tests.hosting.processes import wait_for

BEAM = forceid.preset("beam-one-impact")
SLOW = 180_000


def click_point(page, graph, x, y):
    pixels = f"""plot => {{
        const {{xaxis, yaxis}} = plot._fullLayout, box = plot.getBoundingClientRect();
        return [box.x + xaxis._offset + xaxis.d2p({x}), box.y + yaxis._offset + yaxis.d2p({y})];
    }}"""
    hover = page.locator(f"#{graph} .hovertext")

    def label_under_the_mouse():
        """A plot that is still settling moves its points, and drops its label."""
        nonlocal left, top
        left, top = user.plotted(page, graph, pixels)
        page.mouse.move(left - 1, top)
        page.mouse.move(left, top)
        page.wait_for_timeout(150)
        return "".join(hover.all_text_contents())

    left = top = 0
    label = wait_for(label_under_the_mouse, 30)
    page.mouse.click(left, top)
    return label


def test_a_point_of_a_map_opens_the_run_that_it_shows(page, base_url):
    page.goto(f"{base_url}/sensitivity")
    user.button(page, "Qw against Rv").click()
    expect(page.get_by_text("289 runs")).to_be_visible(timeout=SLOW)
    expect(user.legend(page, "sensitivity-plot")).to_contain_text(["Best"])
    rows = list(csv.DictReader(io.StringIO(user.download(page, "Errors as CSV")[1].decode())))
    changes = {"noise.process_variance": 1e10, "noise.measurement_variance": 1e-8}
    row = next(r for r in rows if all(float(r[key]) == value for key, value in changes.items()))

    click_point(page, "sensitivity-plot", 1e10, 1e-8)
    expect(user.tile(page, "PRD")).to_have_text(user.percent(float(row["prd_percent"])))
    assert forceid.Scenario.from_dict(user.linked(page)["scenario"]) == BEAM.updated(changes)
    page.go_back()
    expect(page.get_by_text("289 runs")).to_be_visible()
    page.reload()
    expect(page.get_by_text("289 runs")).to_be_visible(timeout=SLOW)


def test_curves_mark_failures_and_open_the_seed_that_was_clicked(page, base_url):
    page.goto(f"{base_url}/sensitivity")
    user.chip(page, "Fuzzy").uncheck()
    user.choose(page, "axes.0.key", "Sensor 1: place")
    user.enter(page, "axes.0.low", 10)
    user.enter(page, "axes.0.high", 40)
    user.enter(page, "axes.0.count", 4)
    expect(page.get_by_text("6 of the runs failed")).to_be_visible()
    expect(user.legend(page, "ranking-plot")).to_have_text(["Lowered", "Raised"])
    label = click_point(page, "sensitivity-plot", 20, 25)
    seed, error = re.fullmatch(r"Constant γ = 0.9, seed (\d)at 20: PRD (.*) %", label).groups()
    result = forceid.run(BEAM.updated({"sensors.0.where": 20, "seed": seed, "method": "constant"}))
    assert float(error) == pytest.approx(result.mean_error(), abs=0.05)
    user.expect_error_of(page, result)
    assert forceid.Scenario.from_dict(user.linked(page)["scenario"]) == result.scenario


def test_a_long_sweep_shows_progress_and_can_be_cancelled(page, base_url):
    page.goto(f"{base_url}/sensitivity")
    expect(page.get_by_text("81 runs")).to_be_visible(timeout=SLOW)
    user.enter(page, "axes.0.count", 2000)
    expect(page.locator("#sensitivity-status")).to_contain_text("%", timeout=SLOW)
    user.button(page, "Cancel").click()
    expect(page.locator("#sensitivity-status")).to_have_text("Cancelled.")
    # It is no error, so it looks like any other card.
    background = "part => getComputedStyle(part).backgroundColor"
    plain = page.locator(".card").first.evaluate(background)
    expect(page.locator("#sensitivity-job")).to_have_css("background-color", plain)
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_text("81 runs")).to_be_visible()
    user.button(page, "Run again").click()
    expect(user.button(page, "Cancel")).to_be_visible()
    user.enter(page, "axes.0.count", 9000)
    expect(user.field(page, "axes.0.count")).to_contain_text("this server allows 2,500")
    user.enter(page, "axes.0.count", 2)
    expect(page.get_by_text("18 runs")).to_be_visible(timeout=SLOW)


def test_uncertainty_opens_on_its_answer_and_monte_carlo_outlasts_a_detour(page, base_url):
    page.goto(f"{base_url}/uncertainty")
    answer = weight_spread(forceid.preset("axles"), RandomFields()).sentence
    expect(page.get_by_text(answer)).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("0.415 %")).to_be_visible(timeout=SLOW)
    user.enter(page, "fields.modulus_variation", 60)
    expect(user.field(page, "fields.modulus_variation")).to_contain_text("would go negative")
    user.enter(page, "fields.terms", 3)
    user.enter(page, "fields.modulus_variation", 5)
    user.enter(page, "samples", 40)
    expect(page.get_by_role("row", name="I2PEM 25")).to_be_visible(timeout=SLOW)
    user.button(page, "Run Monte Carlo").click()
    expect(user.button(page, "Cancel")).to_be_visible()
    asked = []
    page.on("request", note := lambda request: asked.append(request.url))
    user.visit(page, "Your data")
    expect(page.get_by_text("Drop a measured record")).to_be_visible()
    user.visit(page, "Uncertainty")
    expect(page.get_by_role("row", name="Monte Carlo, its sampling error 40")).to_be_visible(
        timeout=SLOW
    )
    page.remove_listener("request", note)
    assert asked and not any(url.endswith("jobs/uncertainty") for url in asked)
    assert user.download(page, "Moments as CSV")[1].startswith(b"time_s,front_m1,front_m2")
