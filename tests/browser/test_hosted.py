"""The real dashboard under a prefix, on Redis and Celery, while its parts are stopped."""

from contextlib import ExitStack

import psutil
import pytest
from playwright.sync_api import expect

import forceid
from forceid.scenario.documents import to_link
from tests.hosting.processes import FORCEID, celery_worker, free_port, redis_server, serving


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("hosted"), free_port()
    with ExitStack() as stack:

        def start_redis():
            return stack.enter_context(redis_server(folder, port))

        redis = start_redis()
        command = (*FORCEID, "worker", "--processes", "2")
        worker = stack.enter_context(celery_worker(folder, command, redis_url=redis.url))
        server = stack.enter_context(serving(folder, redis_url=redis.url, url_prefix="/class/"))
        server.redis, server.start_redis, server.worker = redis, start_redis, worker
        yield server


def open_study(page, url, samples):
    """A coarse time step keeps the runs quick."""
    scenario = forceid.preset("axles").updated({"time_step": 0.01}).to_dict()
    page.goto(f"{url}/uncertainty#{to_link({'scenario': scenario, 'samples': samples})}")
    page.wait_for_selector("#uncertainty-spread .trace", timeout=120_000)


def start_monte_carlo(page):
    page.click("#uncertainty-start")
    expect(page.locator("#uncertainty-status")).to_contain_text("%", timeout=60_000)


def exported(page, name):
    page.click(f"#page-{name} summary:has-text('Export')")
    with page.expect_download() as download:
        page.click(f"#page-{name} button:has-text('CSV')")
    return download.value.suggested_filename, download.value.path().read_text()


def test_sweep_and_monte_carlo_are_the_same_on_celery_as_on_one_machine(new_page, site, base_url):
    def tables(url):
        page = new_page()
        open_study(page, url, 200)
        page.click("#uncertainty-start")
        expect(page.locator("#uncertainty-job")).to_be_visible()
        expect(page.locator("#uncertainty-job")).to_be_hidden(timeout=120_000)
        page.wait_for_selector("#uncertainty-errors table", timeout=120_000)
        moments = exported(page, "uncertainty")
        page.click("nav >> text=Sensitivity")
        page.wait_for_selector("#sensitivity-plot .trace", timeout=120_000)
        return moments, exported(page, "sensitivity")

    on_celery = tables(site.url)
    assert "monte-carlo" in on_celery[0][0] and "sensitivity finished" in site.worker.log
    assert on_celery == tables(base_url)


def choose(page, method):
    with page.expect_request("**/_dash-update-component*"):
        page.click(f"#workbench-estimator >> text={method}")


def test_run_whose_web_worker_dies_is_answered_or_explained_and_the_next_works(page, site):
    page.goto(site.url)
    page.wait_for_selector("#workbench-plot .trace")
    legend, notice = page.locator("#workbench-plot .legendtext"), page.locator("#server-notice")
    workers = site.web_workers()
    try:
        for worker in workers:
            worker.suspend()
        choose(page, "Fuzzy")
    finally:
        for worker in workers:
            worker.kill()
    # Chromium itself resends a request that dies on a reused connection.
    expect(notice.or_(legend.filter(has_text="Fuzzy")).first).to_be_visible()
    expect(page.locator("#workbench-estimator input[value=fuzzy]")).to_be_checked()

    page.context.set_offline(True)
    choose(page, "Constant")
    expect(notice).to_contain_text("Your settings are safe")
    page.context.set_offline(False)
    choose(page, "Auto")
    expect(legend.filter(has_text="Auto").first).to_be_visible()
    expect(notice).to_have_count(0)
    page.problems.clear()


def test_job_and_then_redis_stop_in_mid_run_and_the_next_run_works(page, site):
    open_study(page, site.url, 54_321)
    link, error = page.url, page.locator("#uncertainty-error")

    start_monte_carlo(page)
    for process in psutil.Process(site.worker.process.pid).children():
        process.kill()
    expect(error).to_contain_text("stopped on the server", timeout=60_000)

    start_monte_carlo(page)
    site.redis.process.kill()
    expect(error).to_contain_text("cannot use Redis")
    site.redis = site.start_redis()

    start_monte_carlo(page)
    page.click("#uncertainty-cancel")
    expect(page.locator("#uncertainty-sampling input").first).to_have_value("54321")
    assert page.url == link
    assert all("503" in problem for problem in page.problems)
    page.problems.clear()
