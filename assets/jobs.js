// Follows the jobs of layouts/jobs.py, and says so when the server fails to answer a callback.
(() => {
  "use strict";

  const dash = (window.dash_clientside = window.dash_clientside || {});
  const UNREACHABLE = "The server did not answer. Your settings are safe: try again in a moment.";
  const RETRY_FOR_MS = 8000;
  const plainFetch = window.fetch.bind(window);
  // name → its latest run. A run outlasts its page, and is `away` until the page asks for it again.
  const runs = new Map();
  const starts = new Map(); // name → the last start sent, which the next must follow

  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const isWanted = (run) => runs.get(run.name) === run && !run.answer;
  const isShown = (run) => runs.get(run.name) === run && !run.away && document.getElementById(`${run.name}-job`) !== null;

  // The server's JSON, or null if something else answered or nothing did.
  async function ask(url, options) {
    try {
      const response = await plainFetch(url, { signal: AbortSignal.timeout(120000), ...options });
      return await response.json();
    } catch {
      return null;
    }
  }

  // `state` is "running", "cancelled" or "failed". Without one the panel is hidden.
  function show(name, { state = "", status = "", percent = 0 }) {
    dash.set_props(`${name}-job`, { hidden: !state, className: `job ${state}` });
    dash.set_props(`${name}-status`, { children: status });
    dash.set_props(`${name}-bar`, { value: percent });
    dash.set_props(`${name}-button`, { children: state === "running" ? "Cancel" : "Run again" });
  }

  function describe({ position, started, done, total }) {
    const state = "running";
    if (position) return { state, status: `Waiting: number ${position} in the queue` };
    if (!started) return { state, status: "Starting…" };
    if (!total) return { state, status: "Running…" };
    const percent = Math.floor((100 * done) / total);
    return { state, status: `Running: ${percent} %`, percent };
  }

  function release(run) {
    if (run.id) ask(`${run.url}/${run.id}`, { method: "DELETE", keepalive: true });
    run.id = null;
  }

  function display(run) {
    if (!isShown(run)) return;
    show(run.name, run.view);
    if (run.answer) dash.set_props(`${run.name}-answer`, { data: { request: run.request, ...run.answer } });
  }

  function finish(run, answer, state = "failed") {
    release(run);
    run.answer = "value" in answer ? answer : { key: null, ...answer };
    run.view = "value" in answer ? {} : { state, status: answer.error };
    display(run);
  }

  // Starts go one after another, so that the server cannot take an older one for the newest.
  function start(run) {
    const body = JSON.stringify(run.request);
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
    const send = () => (isWanted(run) ? ask(run.url, options) : null);
    starts.set(run.name, Promise.resolve(starts.get(run.name)).then(send));
    return starts.get(run.name);
  }

  // A job outlives the web worker that started it, so a failed poll is tried again.
  async function poll(run) {
    const until = Date.now() + RETRY_FOR_MS;
    while (run.id) {
      const state = await ask(`${run.url}/${run.id}`);
      if (state || Date.now() > until) return state;
      await pause(1000);
    }
    return null;
  }

  async function follow(run) {
    let state = await start(run);
    run.id = state?.id;
    for (let wait = 40; isWanted(run); wait = Math.min(1.3 * wait, 400)) {
      if (!state?.id) return finish(run, state ?? { error: UNREACHABLE });
      if (describe(state).status !== run.view.status) {
        run.view = describe(state);
        display(run);
      }
      await pause(wait);
      state = await poll(run);
    }
    release(run);
  }

  function begin(job, request) {
    const run = { ...job, request, id: null, view: describe({}) };
    runs.set(job.name, run);
    display(run);
    follow(run);
  }

  function requested(job, request) {
    const run = runs.get(job.name);
    // An empty store on a page that has just been mounted withdraws nothing.
    if (request === undefined) return;
    if (run?.away && JSON.stringify(run.request) === JSON.stringify(request) && run.view.state !== "failed") {
      run.away = false;
      return display(run);
    }
    if (run) release(run);
    if (request) begin(job, request);
    else if (runs.delete(job.name)) show(job.name, {});
  }

  function pressed(job) {
    const run = runs.get(job.name);
    if (run?.answer) begin(job, run.request);
    else if (run) finish(run, { error: "Cancelled." }, "cancelled");
  }

  function mounted(job) {
    if (runs.has(job.name)) runs.get(job.name).away = true;
    return dash.no_update;
  }

  let failedAt = 0;

  function notify(message) {
    failedAt = performance.now();
    dash.set_props("server-notice", { children: message, is_open: true });
    dash.drafts?.answered();
  }

  // Dash reports a failed callback only to the console. Its requests are the only ones with JSON.
  window.fetch = async (resource, options) => {
    if (typeof options?.body !== "string") return plainFetch(resource, options);
    const sentAt = performance.now();
    let response;
    try {
      response = await plainFetch(resource, options);
    } catch (error) {
      if (error.name !== "AbortError") notify(UNREACHABLE);
      throw error;
    }
    dash.drafts?.queued(Number(/queue;dur=(\d+)/.exec(response.headers.get("Server-Timing"))?.[1] ?? 0));
    if (!response.ok) {
      const answer = await response.clone().json().catch(() => null);
      notify(answer?.error ?? UNREACHABLE);
    } else if (failedAt && sentAt > failedAt) {
      failedAt = 0;
      dash.set_props("server-notice", { is_open: false });
    }
    return response;
  };

  window.addEventListener("pagehide", () => runs.forEach(release));
  dash.jobs = { requested, pressed, mounted };
})();
