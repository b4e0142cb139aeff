"""The Workbench under the hand and on a projector."""

import time
from itertools import pairwise

import pytest
from playwright.sync_api import expect

import forceid
from forceid.core.documents import to_link
from forceid.plots.frequency import frequency_view
from tests.browser import driving as user
from tests.browser import seeing
from tests.hosting.processes import wait_for

BEAM = forceid.preset("beam-one-impact")
Q_W = "scenario.noise.process_variance"


def centre(part):
    """The drawing is replaced whole, so a part of it may go before it is measured."""
    box = wait_for(part.bounding_box)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def slide(page, key, *shares):
    """Press on a slider and move along it, without letting go."""
    track = user.field(page, key).get_by_role("slider").bounding_box()
    for i, share in enumerate(shares):
        page.mouse.move(
            track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=8
        )
        if i == 0:
            page.mouse.down()


def with_noise(page, scenario):
    return scenario.updated({"noise.process_variance": float(user.box(page, Q_W).input_value())})


def count_requests(page):
    """Keeps `window.requests`: how many were sent, and the most that were under way at once."""
    page.evaluate("""() => {
        const plain = fetch;
        let open = 0;
        window.requests = { sent: 0, most: 0 };
        window.fetch = (...given) => {
            requests = { sent: requests.sent + 1, most: Math.max(requests.most, ++open) };
            return plain(...given).finally(() => open--);
        };
    }""")


def test_plots_follow_a_drag_one_request_at_a_time_and_keep_their_zoom(bench):
    area = seeing.panels(bench)[0]
    bench.mouse.move(area["x"] + 100, area["y"] + 50)
    bench.mouse.down()
    bench.mouse.move(area["x"] + 300, area["y"] + 52, steps=4)
    bench.mouse.up()
    ticks = bench.locator("#workbench-plot .xtick")
    expect(ticks.last).not_to_have_text("10")
    zoomed = ticks.all_text_contents()

    count_requests(bench)
    slide(bench, Q_W, 0.8, 0.3, 0.9, 0.6)
    user.expect_run(bench, with_noise(bench, BEAM))
    slide(bench, Q_W, 0.6, 0.95, 0.1, 0.45)
    bench.mouse.up()
    last = with_noise(bench, BEAM)
    assert last.noise.process_variance < 1e7
    user.expect_run(bench, last)
    # A frame of the drag can show the same error. Only the answer to the release writes the link.
    wait_for(lambda: forceid.Scenario.from_dict(user.linked(bench)["scenario"]) == last)
    assert bench.evaluate("requests.most") == 1
    expect(bench.get_by_text("paper 10.03 %")).to_have_count(0)
    assert ticks.all_text_contents() == zoomed

    # The value from before the drag can be typed again.
    user.enter(bench, Q_W, "1e9")
    expect(bench.get_by_text("paper 10.03 %")).to_be_visible()
    slider = user.field(bench, Q_W).get_by_role("slider")
    expect(slider).to_have_value("9")
    for _ in range(10):
        slider.press("ArrowLeft")
    user.expect_run(bench, BEAM.updated({"noise.process_variance": 1e8}))
    user.button(bench, "Reset").click()
    expect(user.box(bench, Q_W)).to_have_value("1e9")
    expect(slider).to_have_value("9")


def test_a_drag_spares_a_busy_server_and_ends_in_a_whole_answer(bench):
    sent = []

    def as_if_queued(route):
        draft, came = route.request.post_data_json["inputs"][0]["value"], time.monotonic()
        response = route.fetch()
        sent.append((came, time.monotonic(), draft.get("passing")))
        route.fulfill(response=response, headers={"Server-Timing": "queue;dur=500"})

    def pauses():
        return [came - left for (_, left, _), (came, _, passing) in pairwise(sent) if passing]

    bench.route("**/_dash-update-component*", as_if_queued)
    wait_for(lambda: slide(bench, Q_W, 0.3, 0.5, 0.3) or len(pauses()) >= 2)
    user.expect_run(bench, with_noise(bench, BEAM))
    wait_for(lambda: bench.wait_for_timeout(10) or sent[-1][2] is None)
    assert min(pauses()) > 0.39
    bench.mouse.up()


def test_a_slow_run_waits_for_the_release(page, base_url):
    slow = forceid.preset("truss-blast").updated({"time_step": 0.002})
    page.goto(f"{base_url}/#{to_link({'scenario': slow.to_dict()})}")
    user.expect_run(page, slow)
    count_requests(page)
    slide(page, Q_W, 0.3, 0.9, 0.7)
    assert page.evaluate("requests.sent") == 0
    page.mouse.up()
    user.expect_run(page, with_noise(page, slow))


def test_sensors_and_loads_move_on_the_drawing_by_mouse_and_keys_and_it_plays(bench):
    def handle(name):
        return bench.locator("#handles").get_by_role("slider", name=name)

    deck = bench.locator("#drawing .deck").bounding_box()
    x, y = centre(handle("Impact 1"))
    bench.mouse.move(x, y)
    bench.mouse.down()
    bench.mouse.move(x - deck["width"] / 5, y, steps=6)
    scenario = BEAM.updated({"structure.impacts.0.position": 9})
    user.expect_run(bench, scenario)
    bench.mouse.up()

    for _ in range(4):
        handle("Sensor 1").press("ArrowRight")
    scenario = scenario.updated({"sensors.0.where": 17})
    user.expect_run(bench, scenario)
    expect(handle("Sensor 1")).to_be_focused()
    handle("Sensor 1").click()
    expect(user.box(bench, "scenario.sensors.0.where")).to_have_value("17")
    marker = centre(bench.locator("#drawing g .sensor.displacement"))[0]
    assert (marker - deck["x"]) / deck["width"] == pytest.approx(17 / 30, abs=0.01)

    bench.get_by_role("slider", name="Time", exact=True).fill("0")
    expect(bench.locator("#clock")).to_have_text("0.00 s")
    drawing, start = bench.locator("#drawing").inner_html(), centre(bench.locator("#cursor"))[0]
    count_requests(bench)
    user.button(bench, "Play").click()
    bench.wait_for_function("() => parseFloat(document.getElementById('clock').textContent) > 1")
    user.button(bench, "Pause").click()
    assert bench.locator("#drawing").inner_html() != drawing
    assert centre(bench.locator("#cursor"))[0] > start + 50
    assert bench.evaluate("requests.sent") == 0

    user.pick(bench, "Truss")
    user.expect_run(bench, forceid.preset("truss-blast"))
    x, y = centre(handle("Blast 1"))
    bay = (centre(handle("Blast 2"))[0] - x) / 2
    bench.mouse.move(x, y)
    bench.mouse.down()
    bench.mouse.move(x - bay, y, steps=3)
    bench.mouse.up()
    user.expect_run(bench, forceid.preset("truss-blast").updated({"structure.blasts.0.node": 5}))


def test_on_a_phone_a_finger_moves_a_sensor_and_the_plot_stays_in_view(new_page, base_url):
    page = new_page(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    page.goto(base_url)
    user.expect_run(page, BEAM)
    expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)
    handle = page.locator("#handles").get_by_role("slider", name="Sensor 1")
    (x, y), span = centre(handle), page.locator("#drawing .deck").bounding_box()["width"]
    finger = page.context.new_cdp_session(page)
    for kind, along in (("Start", 0), ("Move", 0.1), ("Move", 0.2), ("End", None)):
        points = [] if along is None else [{"x": x - along * span, "y": y}]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    user.expect_run(page, BEAM.updated({"sensors.0.where": 9}))

    for key in (Q_W, "scenario.structure.tanks.0.speed"):
        slider = user.field(page, key).get_by_role("slider")
        slider.evaluate("part => part.scrollIntoView()")
        slider.tap()
        expect(page.locator("#workbench-plot")).to_be_in_viewport(ratio=1)
        plot = page.locator("#workbench-plot").bounding_box()
        assert slider.bounding_box()["y"] > plot["y"] + plot["height"]


def test_a_presentation_fits_a_projector_hides_the_truth_and_enlarges_a_plot(page, base_url):
    page.set_viewport_size({"width": 1024, "height": 768})
    page.goto(base_url)
    user.pick(page, "Fuzzy")
    fuzzy = BEAM.updated({"method": "fuzzy"})
    user.expect_run(page, fuzzy)
    plot, legend = page.locator("#workbench-plot"), user.legend(page, "workbench-plot")
    assert all(box["y"] + box["height"] < 768 for box in seeing.panels(page))
    expect(plot.locator(".xtick text").first).to_have_css("font-size", "12px")

    page.get_by_role("button", name="Present").click()
    expect(page.get_by_text("The truth is hidden")).to_be_visible()
    expect(legend).to_have_text(["Fuzzy"])
    expect(page.locator("#drawing .arrow.true, #drawing .arrow.load")).to_have_count(0)
    expect(page.get_by_text(user.percent(user.run(fuzzy).mean_error()))).to_have_count(0)
    expect(user.field(page, "scenario.structure.tanks.0.weight")).to_be_hidden()
    expect(plot.locator(".xtick text").first).to_have_css("font-size", "16.8px")
    expect(plot.locator(".js-line").first).to_have_css("stroke-width", "2.6px")

    user.button(page, "Reveal the truth").click()
    expect(legend).to_have_text(["True", "Fuzzy"])
    expect(page.get_by_text("Fuzzy recovers the force")).to_be_visible()
    seeing.wait_until_plots_fit(page)
    boxes = seeing.panels(page)
    assert len(boxes) == 4 and all(box["y"] + box["height"] < 740 for box in boxes)

    page.get_by_label("Enlarge").select_option(label="Forgetting factor")
    expect(plot.locator(".annotation")).to_have_text(["Forgetting factor"])
    assert max(box["height"] for box in seeing.panels(page)) > 250
    page.get_by_label("Enlarge").select_option(label="All plots")

    user.pick(page, "Frequency")
    expect(legend).to_contain_text(["Noise floor", "True", "Fuzzy"])
    for words in ("FRF", "5.7 Hz"):
        expect(plot.get_by_text(words)).to_be_visible()
    sentence = frequency_view(user.run(fuzzy)).sentence.replace("_", "")
    expect(page.get_by_text(sentence)).to_be_in_viewport(ratio=1)

    page.get_by_role("button", name="Stop presenting").click()
    expect(plot.locator(".xtick text").first).to_have_css("font-size", "12px")
    expect(page.get_by_label("Enlarge")).to_have_count(0)
