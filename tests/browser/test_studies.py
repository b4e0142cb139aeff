import csv
import io
import re

import pytest
from playwright.sync_api import expect

import forceid
from forceid.lessons import lessons
from tests.browser import driving as user

BEAM = forceid.preset("beam-one-impact")
SLOW = 180_000


def click_point(page, graph, x, y):
    pixels = f"""plot => {{
        const {{xaxis, yaxis}} = plot._fullLayout, box = plot.getBoundingClientRect();
        return [box.x + xaxis._offset + xaxis.d2p({x}), box.y + yaxis._offset + yaxis.d2p({y})];
    }}"""
    left, top = user.plotted(page, graph, pixels)
    page.mouse.move(left - 1, top)
    page.mouse.move(left, top)
    label = page.locator(f"#{graph} .hovertext").text_content()
    page.mouse.click(left, top)
    return label


def test_a_point_of_a_map_opens_the_run_that_it_shows(page, new_page, base_url):
    page.goto(f"{base_url}/sensitivity")
    user.button(page, "Qw against Rv").click()
    expect(page.get_by_text("289 runs")).to_be_visible(timeout=SLOW)
    expect(user.legend(page, "sensitivity-plot")).to_contain_text(["Best"])
    rows = list(csv.DictReader(io.StringIO(user.download(page, "Errors as CSV")[1].decode())))
    changes = {"noise.process_variance": 1e10, "noise.measurement_variance": 1e-8}
    row = next(r for r in rows if all(float(r[key]) == value for key, value in changes.items()))
    address = page.url

    click_point(page, "sensitivity-plot", 1e10, 1e-8)
    expect(user.tile(page, "PRD")).to_have_text(user.percent(float(row["prd_percent"])))
    assert forceid.Scenario.from_dict(user.linked(page)["scenario"]) == BEAM.updated(changes)
    page.go_back()
    expect(page.get_by_text("289 runs")).to_be_visible()

    other = new_page()
    other.goto(address)
    expect(other.get_by_text("289 runs")).to_be_visible(timeout=SLOW)


def test_curves_mark_failures_and_open_the_seed_that_was_clicked(page, base_url):
    page.goto(f"{base_url}/sensitivity")
    page.get_by_label("Auto", exact=True).uncheck()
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
    page.locator("#sensitivity-cancel").click()
    expect(page.locator("#sensitivity-error")).to_have_text("Cancelled.")
    expect(page.get_by_text("81 runs")).to_be_visible()
    user.button(page, "Run again").click()
    expect(page.locator("#sensitivity-cancel")).to_be_visible()
    user.enter(page, "axes.0.count", 9000)
    expect(user.field(page, "axes.0.count")).to_contain_text("this server allows 2,500")
    user.enter(page, "axes.0.count", 2)
    expect(page.get_by_text("18 runs")).to_be_visible(timeout=SLOW)


def test_uncertainty_runs_point_estimates_then_monte_carlo(page, base_url):
    page.goto(f"{base_url}/uncertainty")
    expect(page.get_by_text("0.415 %")).to_be_visible(timeout=SLOW)
    user.enter(page, "fields.modulus_variation", 60)
    expect(user.field(page, "fields.modulus_variation")).to_contain_text("would go negative")
    user.enter(page, "fields.terms", 3)
    user.enter(page, "fields.modulus_variation", 5)
    user.enter(page, "samples", 40)
    expect(page.get_by_role("row", name="I2PEM 25")).to_be_visible(timeout=SLOW)
    user.button(page, "Run Monte Carlo").click()
    expect(page.get_by_role("row", name="Monte Carlo, its sampling error 40")).to_be_visible(
        timeout=SLOW
    )
    assert user.download(page, "Moments as CSV")[1].startswith(b"time_s,front_m1,front_m2")


@pytest.mark.parametrize("lesson", lessons().values(), ids=lambda lesson: lesson.name)
def test_lesson_asks_responds_and_leads_to_the_workbench(page, base_url, lesson):
    page.goto(f"{base_url}/learn#{lesson.name}")
    formulas = page.locator("#learn-text mjx-container[display]").first
    expect(formulas.locator("use").first).to_be_attached()
    glyphs = formulas.locator("use").count()
    page.get_by_role("link", name=f"{lesson.number % 6 + 1}. ").click()
    expect(page.get_by_role("heading", name=lesson.title)).to_have_count(0)
    expect(formulas.locator("use").first).to_be_attached()
    assert formulas.locator("use").count() != glyphs
    page.go_back()
    expect(page.get_by_role("heading", name=lesson.title)).to_be_visible()
    expect(formulas.locator("use")).to_have_count(glyphs)
    expect(page.get_by_role("heading", name=lesson.title)).to_be_visible()
    expect(page.locator("#learn-text mjx-container").first).to_be_visible()
    user.button(page, lesson.answers[lesson.correct - 1]).click()
    expect(page.get_by_text("Not quite")).to_be_visible()
    user.button(page, lesson.answers[lesson.correct]).click()
    expect(page.get_by_text("Right.")).to_be_visible()
    expect(page.locator("[data-mjx-error]")).to_have_count(0)

    setting = lesson.settings(lesson.scenario)[-1]
    user.enter(page, f"scenario.{setting.key}", setting.spec.usual[0])
    scenario = lesson.scenario.updated({setting.key: setting.spec.usual[0]})
    sentence = lesson.observe(scenario).sentence.replace("_", "")
    expect(page.locator("#learn-sentence")).to_have_text(sentence)
    page.get_by_role("link", name="Open in the Workbench").click()
    user.expect_error_of(page, forceid.run(scenario))


def test_papers_table_states_mismatches_and_links_its_cases(page, base_url):
    page.goto(f"{base_url}/learn")
    page.get_by_role("link", name="Beam").click()
    expect(page.get_by_text("48.83 %, not reproduced")).to_be_visible(timeout=SLOW)
    page.get_by_role("link", name="Convoy, one impact").click()
    user.expect_error_of(page, forceid.run(forceid.preset("beam-convoy")))
