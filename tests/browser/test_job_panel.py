"""The job panel and the failure notice, on the toy dashboard."""

import json
import os
import signal

import pytest
from playwright.sync_api import expect

from tests.hosting.processes import TOY, pid_in, serving

pytestmark = pytest.mark.no_kernels


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    command = (*TOY, "serve")
    with serving(tmp_path_factory.mktemp("toy"), command, jobs=1, url_prefix="/a/b/") as server:
        yield server


def visit(page, toy):
    page.goto(toy.url)
    page.wait_for_selector("#toy-job", state="attached")
    return page


def ask(page, request):
    page.evaluate("data => dash_clientside.set_props('toy-request', {data})", request)


def answer(page, containing):
    expect(page.locator("#answer")).to_contain_text(containing)
    return json.loads(page.inner_text("#answer"))


def test_panel_shows_progress_and_hides_when_the_answer_arrives(page, toy, tmp_path):
    visit(page, toy)
    expect(page.locator("#toy-job")).to_be_hidden()
    request = {"until": str(tmp_path / "go"), "echo": "hello"}
    ask(page, request)
    expect(page.locator("#toy-status")).to_have_text("Running: 25 %")
    expect(page.locator("#toy-bar .progress-bar")).to_have_attribute("aria-valuenow", "25")
    (tmp_path / "go").touch()
    got = answer(page, "value")
    assert (got["request"], got["value"]["echo"]) == (request, "hello")
    expect(page.locator("#toy-job")).to_be_hidden()


def test_second_browser_queues_until_the_first_cancels(new_page, toy, tmp_path):
    first, second = visit(new_page(), toy), visit(new_page(), toy)
    ask(first, {"until": str(tmp_path / "never")})
    expect(first.locator("#toy-status")).to_contain_text("Running")
    ask(second, {"echo": "second"})
    expect(second.locator("#toy-status")).to_have_text("Waiting: number 1 in the queue")
    first.click("#toy-button")
    assert answer(first, "error")["error"] == "Cancelled."
    assert answer(second, "value")["value"]["echo"] == "second"


def test_only_the_newest_request_is_answered(page, toy):
    visit(page, toy)
    for n in range(5):
        ask(page, {"deaf": 30, "echo": n})
    ask(page, {"echo": "last"})
    assert answer(page, "request")["value"]["echo"] == "last"


def test_refusal_is_shown_until_the_request_is_withdrawn(page, toy):
    ask(visit(page, toy), {"refuse": "Too <b>big</b>."})
    expect(page.locator("#toy-status")).to_have_text("Too <b>big</b>.")
    assert answer(page, "error")["key"] == "some.key"
    ask(page, None)
    expect(page.locator("#toy-job")).to_be_hidden()


def test_the_same_request_can_be_run_again_after_its_job_is_killed(page, toy, tmp_path):
    request = {"until": str(tmp_path / "go"), "pid_file": str(tmp_path / "pid")}
    ask(visit(page, toy), request)
    os.kill(pid_in(tmp_path / "pid"), signal.SIGKILL)
    expect(page.locator("#toy-status")).to_contain_text("stopped on the server")
    (tmp_path / "go").touch()
    page.get_by_role("button", name="Run again").click()
    answer(page, "value")


def test_job_survives_the_death_of_every_web_worker(page, toy, tmp_path):
    ask(visit(page, toy), {"until": str(tmp_path / "go")})
    expect(page.locator("#toy-status")).to_contain_text("Running")
    for worker in toy.web_workers():
        worker.kill()
    (tmp_path / "go").touch()
    answer(page, "value")
    page.problems.clear()


def test_failed_callback_is_announced_and_the_next_one_works(page, toy):
    visit(page, toy).fill("#text", "crash")
    expect(page.locator("#server-notice")).to_contain_text("could not answer")
    expect(page.locator("#text")).to_have_value("crash")
    page.fill("#text", "fine")
    expect(page.locator("#echo")).to_have_text("fine")
    expect(page.locator("#server-notice")).to_have_count(0)
    page.problems.clear()
