"""From releasing a slider to the repaint: the Workbench against a Dash app that does nothing."""

import logging
import shutil
import statistics
import tempfile
import threading
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html
from playwright.sync_api import Page, sync_playwright
from werkzeug.serving import make_server

import forceid
from benchmarks.measure import table
from forceid.plots.overview import overview
from forceid.plots.traces import packed
from layouts.parts import GRAPH_CONFIG
from tests.hosting.processes import serving

RELEASES = 40
_STOPWATCH = """() => {
    const plot = document.querySelector(".js-plotly-plot");
    let released = 0;
    window.laps = [];
    document.addEventListener("pointerup", () => (released = performance.now()), true);
    plot.on("plotly_afterplot", () => {
        const since = released;
        released = 0;
        const painted = () => laps.push(performance.now() - since);
        if (since) requestAnimationFrame(() => setTimeout(painted));
    });
}"""


def _empty_app() -> Dash:
    """One slider and one graph of the Workbench's size. Its figures are made beforehand."""
    scenario = forceid.preset("beam-one-impact")
    figures = [packed(overview(forceid.run(scenario.updated({"seed": seed})))) for seed in (0, 1)]
    app = Dash()
    slider = dcc.Slider(0, 100, 1, value=80, id="slider", marks=None, allow_direct_input=False)
    graph = dcc.Graph(id="graph", config=GRAPH_CONFIG)
    app.layout = html.Div([html.Div(slider, style={"width": 200}), graph], style={"width": 1040})

    @app.callback(Output("graph", "figure"), Input("slider", "value"))
    def show(_: Any) -> Any:
        figures.reverse()
        return figures[0]

    return app


def _release(page: Page, number: int) -> None:
    slider = page.locator(".side [type=range], .dash-slider-root").filter(visible=True).first
    box = slider.bounding_box()
    assert box is not None
    start, end = (box["x"] + share * box["width"] for share in ((0.8, 0.7), (0.7, 0.8))[number % 2])
    page.mouse.move(start, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(end, box["y"] + box["height"] / 2)
    page.wait_for_timeout(150)
    page.mouse.up()
    page.wait_for_function(f"() => laps.length > {number}", polling=250)
    page.wait_for_timeout(150)


def report() -> str:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    empty = make_server("127.0.0.1", 0, _empty_app().server, threaded=True)
    threading.Thread(target=empty.serve_forever, daemon=True).start()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder)) as server,
        sync_playwright() as tool,
    ):
        browser = tool.chromium.launch(executable_path=shutil.which("chromium"))
        pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2)]
        for page, url in zip(pages, (server.url, f"http://127.0.0.1:{empty.port}"), strict=True):
            page.goto(url)
            page.wait_for_selector(".scatterlayer .trace")
            page.evaluate(_STOPWATCH)
        for number in range(RELEASES):
            for page in pages:
                _release(page, number)
        ours, least = (statistics.median(page.evaluate("laps")) for page in pages)
    empty.shutdown()
    return (
        "## Slider to repaint\n\n"
        f"The median of {RELEASES} releases of the process-noise slider on `beam-one-impact`, in "
        "headless Chromium, taking turns with an app of one slider whose callback returns the "
        "same figure ready-made.\n\n"
        + table(
            ["Workbench, ms", "Empty callback, ms", "Ratio", "Target"],
            [[ours, least, ours / least, "≤ 1.5"]],
        )
    )


if __name__ == "__main__":
    print(report())
