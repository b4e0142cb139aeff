// Follows the jobs of layouts/jobs.py, and says so when the server fails to answer a callback.
(() => {
  "use strict";

  const UNREACHABLE = "The server did not answer. Your settings are safe: try again in a moment.";
  const RETRY_FOR_MS = 8000;
  const plainFetch = window.fetch.bind(window);
  const runs = new Map(); // name → the run that its panel shows
  const starts = new Map(); // name → the last start sent, which the next must follow

  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const mounted = (name) => document.getElementById(`${name}-job`) !== null;
  const shown = (visible) => (visible ? {} : { display: "none" });

  function address(...parts) {
    const config = JSON.parse(document.getElementById("_dash-config").textContent);
    return `${config.requests_pathname_prefix}jobs/${parts.join("/")}`;
  }

  // The server's JSON, or null if something else answered or nothing did.
  async function ask(url, options) {
    try {
      const response = await plainFetch(url, { signal: AbortSignal.timeout(120000), ...options });
      return await response.json();
    } catch {
      return null;
    }
  }

  function show(name, { status = "", fraction = null, error = "" }) {
    setProps(`${name}-job`, { style: shown(status || error) });
    setProps(`${name}-status`, { children: status, style: shown(status) });
    setProps(`${name}-bar`, { value: fraction?.toString(), style: shown(status) });
    setProps(`${name}-cancel`, { style: shown(status) });
    setProps(`${name}-error`, { children: error, style: shown(error) });
  }

  function describe({ position, started, done, total }) {
    if (position) return { status: `Waiting: number ${position} in the queue` };
    if (!started) return { status: "Starting…" };
    if (!total) return { status: "Running…" };
    const percent = Math.floor((100 * done) / total);
    return { status: `Running: ${percent} %`, fraction: percent / 100 };
  }

  function release(run) {
    if (run.id) ask(address(run.name, run.id), { method: "DELETE", keepalive: true });
    run.id = null;
  }

  function drop(name) {
    if (runs.has(name)) release(runs.get(name));
    runs.delete(name);
  }

  function finish(run, answer) {
    drop(run.name);
    show(run.name, { error: answer.error });
    const whole = "value" in answer ? answer : { key: null, ...answer };
    setProps(`${run.name}-answer`, { data: { request: run.request, ...whole } });
  }

  // Starts go one after another, so that the server cannot take an older one for the newest.
  function start(run) {
    const body = JSON.stringify(run.request);
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
    const send = () => (runs.get(run.name) === run ? ask(address(run.name), options) : null);
    starts.set(run.name, Promise.resolve(starts.get(run.name)).then(send));
    return starts.get(run.name);
  }

  // A job outlives the web worker that started it, so a failed poll is tried again.
  async function poll(run) {
    const until = Date.now() + RETRY_FOR_MS;
    while (run.id) {
      const state = await ask(address(run.name, run.id));
      if (state || Date.now() > until) return state;
      await pause(1000);
    }
    return null;
  }

  async function follow(run) {
    let state = await start(run);
    let last = "";
    run.id = state?.id;
    for (let wait = 40; ; wait = Math.min(1.3 * wait, 400)) {
      if (runs.get(run.name) !== run) return release(run);
      if (!mounted(run.name)) return drop(run.name);
      if (!state?.id) return finish(run, state ?? { error: UNREACHABLE });
      const view = describe(state);
      if (view.status !== last) show(run.name, view);
      last = view.status;
      await pause(wait);
      state = await poll(run);
    }
  }

  function changed(name, request) {
    const { triggered } = window.dash_clientside.callback_context;
    const causes = triggered.map((cause) => cause.prop_id);
    const cancelled = causes.length === 1 && causes[0] === `${name}-cancel.n_clicks`;
    if (cancelled) {
      if (runs.has(name)) finish(runs.get(name), { error: "Cancelled." });
    } else if (request) {
      drop(name);
      runs.set(name, { name, request, id: null });
      show(name, describe({}));
      follow(runs.get(name));
    } else if (runs.has(name) || document.getElementById(`${name}-error`)?.textContent) {
      drop(name);
      show(name, {});
    }
    return window.dash_clientside.no_update;
  }

  let failedAt = 0;

  function notify(message) {
    failedAt = performance.now();
    document.getElementById("server-notice")?.remove();
    const notice = document.createElement("div");
    Object.assign(notice, { id: "server-notice", className: "job-error", textContent: message });
    notice.setAttribute("role", "alert");
    notice.style.cssText =
      "position:fixed;z-index:1000;left:50%;bottom:1.5rem;transform:translateX(-50%);" +
      "padding:.75rem 1rem;border:1px solid;border-radius:.5rem;background:Canvas";
    document.body.append(notice);
  }

  // Dash reports a failed callback only to the console, and has no hook for it.
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return plainFetch(resource, options);
    const sentAt = performance.now();
    let response;
    try {
      response = await plainFetch(resource, options);
    } catch (error) {
      if (error.name !== "AbortError") notify(UNREACHABLE);
      throw error;
    }
    if (!response.ok) {
      const answer = await response.clone().json().catch(() => null);
      notify(answer?.error ?? UNREACHABLE);
    } else if (sentAt > failedAt) {
      document.getElementById("server-notice")?.remove();
    }
    return response;
  };

  window.addEventListener("pagehide", () => runs.forEach(release));
  window.forceidJobs = { changed };
})();
