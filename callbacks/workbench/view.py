"""What the Workbench shows for a valid draft. It runs in a callback or, if slow, in a job."""

from typing import Any

from callbacks.workbench.bench import Bench, Runs
from forceid.core.progress import reporting
from forceid.hosting import Job
from forceid.plots.animation import animation
from forceid.plots.captions import input_sentence
from forceid.plots.frequency import frequency_view
from forceid.plots.overview import USUAL_ROWS, Run, overview
from forceid.plots.presenting import panels, present
from forceid.plots.style import Figure
from forceid.plots.traces import packed
from layouts.text import explained
from layouts.workbench import FORM, PLOT_HEIGHT, report, toolbar

# Roughly the pixels of a presentation's window that the header, drawing and tools take.
_ABOVE_PLOTS = 340
# The frequency view's sentence stands above its figure, and takes this much of the room.
_SENTENCE_SHARE = 0.1


def work(request: dict[str, Any], job: Job) -> dict[str, Any]:
    with reporting(job.progress):
        return render(Bench.from_draft(request), request.get("presenting"))


def render(bench: Bench, presenting: Any) -> dict[str, Any]:
    """`presenting` is the window's height in pixels during a presentation, and otherwise None."""
    runs, truth = bench.run(), bench.revealed or not presenting
    plot, caption = _plot(bench, runs)
    shown = [Run.of(runs.result), *runs.others]
    regions = report.regions(shown, runs.refusals, runs.seconds, bench.rows, truth)
    regions["caption"] = explained(caption) if truth else []
    regions["lectern"] = toolbar.lectern(panels(plot), truth) if presenting else []
    plot, update = _framed(bench, plot, presenting, truth)
    return {"plot": plot, "update": update | _around(runs, regions, truth)}


def glimpse(bench: Bench, presenting: Any, figures: bool) -> tuple[Figure, dict[str, Any]]:
    """Only what follows a drag: the plot and, if asked for, the `figures` and the drawing."""
    runs, truth = bench.run(), bench.revealed or not presenting
    plot, update = _framed(bench, _plot(bench, runs)[0], presenting, truth)
    update |= {"abridged": True, "shapes": {}, "regions": {}}
    if figures:
        shown = [Run.of(runs.result), *runs.others]
        update |= _around(runs, report.followed(shown, runs.refusals, runs.seconds, truth), truth)
    return plot, update


def _framed(
    bench: Bench, plot: Figure, presenting: Any, truth: bool
) -> tuple[Figure, dict[str, Any]]:
    """The plot as it is sent, and the update that makes room for it."""
    share = plot["layout"]["height"] / PLOT_HEIGHT
    if presenting:
        height = min(max(presenting - _ABOVE_PLOTS, 300), 760) if type(presenting) is int else None
        plot = present(plot, large=True, panel=bench.enlarged, truth=truth, height=height)
        share = 1.0
    if bench.domain == "frequency":
        share = min(share, 1.0) - _SENTENCE_SHARE
    box = {"share": share, "domain": bench.domain, "truth": truth}
    return packed(plot), {"form": FORM, "plot": box}


def _around(runs: Runs, regions: dict[str, Any], truth: bool) -> dict[str, Any]:
    frames = packed(animation(runs.result, truth=truth))
    return {"regions": regions, "followed": report.FOLLOWED, "frames": frames}


def _plot(bench: Bench, runs: Runs) -> tuple[Figure, str]:
    if bench.domain == "frequency":
        view = frequency_view(runs.result, runs.others, bench.channel)
        return view.figure, view.sentence
    rows = (*USUAL_ROWS, *bench.rows)
    return overview(runs.result, runs.others, rows, bench.channel), input_sentence(runs.result)
