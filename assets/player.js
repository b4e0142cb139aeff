// Plays the drawing in the browser, with a scrubber tied to a cursor on the plots.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const SECONDS = 10; // one pass through any record
  const byId = (id) => document.getElementById(id);
  const plot = () => document.querySelector("#workbench-plot .js-plotly-plot");
  let scene = null;
  let share = 0; // of the record
  let chosen = false; // whether the user has picked the moment
  let playing = 0;
  let size = {}; // of the stage; measuring it at each frame would force a layout

  const frame = () => Math.round(share * (scene.time.length - 1));

  function show() {
    if (!scene || !size.width) return;
    byId("drawing").innerHTML = dash.drawing.draw(scene, frame(), size.width, size.height);
    Object.assign(scrubber(), { max: scene.time.length - 1, value: frame() });
    byId("clock").textContent = `${scene.time[frame()].toFixed(scene.time.at(-1) < 2 ? 3 : 2)} s`;
    placeCursor();
  }

  function placeCursor() {
    const graph = plot();
    const axis = graph?._fullLayout?.xaxis;
    if (!axis?._length) return;
    if (!graph.followed) {
      graph.followed = true;
      graph.on("plotly_afterplot", placeCursor);
      graph.on("plotly_click", ({ points }) => seek(scene.axis.findIndex((x) => x >= points[0].x)));
    }
    const x = axis.l2p(scene.axis[frame()]);
    const cursor = document.querySelector("#page-workbench .cursor");
    cursor.hidden = x < 0 || x > axis._length;
    cursor.style.left = `${axis._offset + x}px`;
  }

  function seek(number) {
    if (number < 0) return;
    chosen = true;
    share = number / (scene.time.length - 1);
    show();
  }

  function scrubber() {
    if (!byId("scrubber").firstChild) {
      const input = Object.assign(document.createElement("input"), { type: "range", min: 0, ariaLabel: "Time" });
      input.oninput = () => seek(input.valueAsNumber);
      byId("scrubber").append(input);
      new ResizeObserver(([{ contentRect }]) => {
        size = contentRect;
        show();
      }).observe(byId("drawing"));
    }
    return byId("scrubber").firstChild;
  }

  function toggle() {
    const starting = !playing;
    cancelAnimationFrame(playing);
    playing = 0;
    byId("play").ariaLabel = starting ? "Pause" : "Play";
    if (!starting) return;
    if (!chosen || share >= 1) share = 0;
    chosen = true;
    let before = performance.now();
    playing = requestAnimationFrame(function step(now) {
      share = Math.min(1, share + Math.max(0, now - before) / 1000 / SECONDS);
      before = now;
      show();
      if (share < 1) playing = requestAnimationFrame(step);
      else toggle();
    });
  }

  function load(frames) {
    if (!frames) return;
    if (frames.subject !== scene?.subject && !playing) chosen = false;
    scene = dash.drawing.prepare(frames);
    if (!chosen) share = dash.drawing.liveliest(scene) / (scene.time.length - 1);
    scrubber();
    show();
    // Plotly loads after the first run arrives.
    (function whenPlotted() {
      if (plot()?.data?.length) placeCursor();
      else setTimeout(whenPlotted, 100);
    })();
  }

  document.addEventListener("click", ({ target }) => scene && target.closest("#play") && toggle());
  dash.player = { load };
})();
