"""Hand-made callback requests meet the same validation and limits as the controls."""

import copy
import json
import random
from pathlib import Path

import pytest
import requests

import forceid
from callbacks import data, learn, sensitivity, uncertainty, workbench
from forceid.core.documents import from_link
from tests.core.test_scenario import holds
from tests.dashboard.calls import find, request_for
from tests.dashboard.server import shared_url

BEAM = forceid.preset("beam-one-impact").to_dict()
LINKS = json.loads((Path(__file__).parents[1] / "fixtures" / "links-v1.json").read_text())
JUNK = (None, True, -1, 1e308, 10**400, "", "x", [], {}, [[]], {"kind": []}, {"token": "x"})
DRAFTS = {
    "workbench": workbench._draft_from(None),
    "sensitivity": sensitivity._draft_from(None) | {"methods": ["adaptive"]},
    "uncertainty": uncertainty._draft_from(None),
    "data": data.opening() | {"source": "structure", "from": 0, "earlier": [{"file": {}}]},
    "learn": learn._draft_from({"topic": "innovation", "answer": 0}),
}


@pytest.fixture(scope="module")
def call(pytestconfig, tmp_path_factory):
    url = shared_url(pytestconfig, tmp_path_factory)
    with requests.Session() as session:
        session.trust_env = False

        def post(callback, values):
            body = request_for(callback, values)
            return session.post(f"{url}/_dash-update-component", json=body, timeout=60)

        post.callbacks = session.get(f"{url}/_dash-dependencies").json()
        yield post


def spoiled(document, draw):
    """A copy with one entry, at any depth, replaced by junk."""
    node = document = copy.deepcopy(document)
    while True:
        key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key]) or draw.random() < 0.25:
            node[key] = draw.choice(JUNK)
            return document
        node = node[key]


@pytest.mark.parametrize("page", LINKS)
def test_released_share_links_open_whole(call, page):
    reply = call(
        find(call.callbacks, f"{page}-link", f"{page}-action"),
        {f"{page}-link": {"fragment": LINKS[page]}},
    )
    assert holds(
        from_link(LINKS[page]), reply.json()["response"][f"{page}-action"]["data"]["replace"]
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration": 1e5, "time_step": 1e-7}, "samples"),
        ({"sensors": BEAM["sensors"] * 500}, "1 to 200"),
        ({"case": json.loads("[" * 30 + "]" * 30)}, "nested deeper"),
    ],
)
def test_a_scenario_past_a_limit_is_refused(call, changes, words):
    show = find(call.callbacks, "workbench-draft", "workbench-plot")
    answer = call(show, {"workbench-draft": {"scenario": BEAM | changes}}).json()["response"]
    assert words in json.dumps(answer["workbench-update"]["data"]["regions"]["fault"])
    assert "workbench-plot" not in answer


@pytest.mark.parametrize(
    "changes", [{"duration": 1000}, {"truth": {"kind": "realistic", "flaw": "reversed"}}]
)
def test_a_slow_run_is_handed_to_a_job_and_not_computed(call, changes):
    truss = forceid.preset("truss-blast").updated(changes).to_dict()
    show = find(call.callbacks, "workbench-draft", "workbench-plot")
    answer = call(show, {"workbench-draft": {"scenario": truss}}).json()["response"]
    assert answer["workbench-request"]["data"]["scenario"] == truss
    assert "workbench-plot" not in answer


@pytest.mark.parametrize("presenting", [None, 900])
def test_the_middle_of_a_drag_gets_parts_of_the_whole_answer(call, presenting):
    show = find(call.callbacks, "workbench-draft", "workbench-plot")

    def answer(**draft):
        values = {"workbench-draft": {"scenario": BEAM} | draft, "presenting": presenting}
        outputs = call(show, values).json()["response"]
        return outputs.get("workbench-plot"), outputs["workbench-update"]["data"]

    plot, whole = answer()
    (first, bare), (second, figures) = answer(passing="plot"), answer(passing="figures")
    assert first == second == plot and bare["plot"] == figures["plot"] == whole["plot"]
    assert bare["abridged"] and figures["abridged"] and "abridged" not in whole
    assert not bare["regions"] and "frames" not in bare
    assert figures["frames"] == whole["frames"] and set(figures["regions"]) == set(
        whole["followed"]
    )
    assert figures["regions"]["verdict"] == whole["regions"]["verdict"]
    plot, refused = answer(passing="plot", scenario=BEAM | {"duration": -1})
    assert plot is None and refused["fault"] == "scenario.duration"


@pytest.mark.parametrize("page", DRAFTS)
def test_a_spoiled_draft_never_breaks_the_server(call, page):
    check, draw = find(call.callbacks, f"{page}-draft", f"{page}-update"), random.Random(0)
    for _ in range(120):
        draft = spoiled(DRAFTS[page], draw)
        assert call(check, {f"{page}-draft": draft}).status_code in (200, 204, 400), draft


def test_junk_in_any_store_never_breaks_the_server(call):
    keys = (
        "message",
        "token",
        "name",
        "fragment",
        "value",
        "file",
        "study",
        "paper",
        "scenario",
        "source",
        "records",
        "channels",
        "boxes",
        "topic",
    )
    for callback in call.callbacks:
        is_router = callback["inputs"][0]["property"] == "pathname"  # Dash's own, with no store
        if not callback["clientside_function"] and not is_router:
            ids = [item["id"] for item in callback["inputs"] + callback["state"]]
            for junk in JUNK:
                for value in (junk, dict.fromkeys(keys, junk)):
                    status = call(callback, dict.fromkeys(ids, value)).status_code
                    assert status in (200, 204, 400), (ids, value)
