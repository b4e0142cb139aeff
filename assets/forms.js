// Keeps a form's controls and its draft in step (see layouts/controls.py), and flags its faults.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const setAside = new Map(); // what a swap replaced, so that swapping back restores it
  let touched = []; // the keys of the last two fields that the user had a hand on

  const read = (data, key) => key.split(".").reduce((node, part) => node?.[part], data);
  const copy = (data) => JSON.parse(JSON.stringify(data)); // which also parts entries that were one object
  const parentOf = (key) => key.slice(0, key.lastIndexOf("."));

  function write(data, key, value) {
    const parts = key.split(".");
    const last = parts.pop();
    parts.reduce((node, part) => (node[part] ??= {}), data)[last] = copy(value);
  }

  function written(value) {
    if (typeof value !== "number") return value ?? "";
    const size = Math.abs(value);
    const rounded = Number(value.toPrecision(8));
    if (Number.isInteger(value) && size < 1e6) return String(value);
    return size >= 1e-4 && size < 1e6 ? String(rounded) : rounded.toExponential().replace("+", "");
  }

  // What is not a number stays as typed, for the server to refuse by name.
  function parsed(text) {
    const bare = String(text ?? "").trim().replace("−", "-");
    if (bare === "") return null;
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(bare) && isFinite(bare) ? Number(bare) : bare;
  }

  const powerOfTen = (exponent) => Number((10 ** exponent).toPrecision(2));
  window.dccFunctions = { powerOfTen: (exponent) => written(powerOfTen(exponent)), plain: written };

  function enter(draft, { key, part }, value, presets) {
    if (part === "preset") write(draft, parentOf(key), presets[value] ?? read(draft, parentOf(key)));
    else if (part === "subject") write(draft, parentOf(key), { [key.split(".").pop()]: value });
    else if (part === "text") write(draft, key, parsed(value));
    else if (part === "log") write(draft, key, powerOfTen(value));
    else if (part === "switch") write(draft, key, value.length > 0);
    else write(draft, key, value);
  }

  // The value that a control should hold, or undefined to leave it as it is.
  function display({ part }, value, current, limits) {
    if (value === undefined) return undefined;
    if (part === "text") return parsed(current) === value ? current : written(value);
    if (part === "switch") return value ? ["on"] : [];
    if (part === "set") return value;
    if (part !== "log" && part !== "slider") return value === null ? undefined : String(value);
    if (typeof value !== "number") return undefined;
    if (part === "log" && powerOfTen(current) === value) return current;
    const position = part === "log" ? Math.log10(Math.max(value, 1e-300)) : value;
    return Math.min(Math.max(position, limits.min), limits.max);
  }

  function act(draft, change, form) {
    if (change.set) {
      for (const [key, value] of Object.entries(change.set)) write(draft, key, value);
    } else if (change.replace) {
      return copy(change.replace);
    } else if (change.append) {
      const list = read(draft, change.append) ?? [];
      const item = change.from ? read(draft, change.from) : change.item ?? list.at(-1) ?? {};
      write(draft, change.append, [...list, item]);
    } else if (change.remove) {
      read(draft, change.remove).splice(change.index, 1);
    } else if (change.untie) {
      write(draft, change.untie, read(draft, change.from) || change.or);
    } else if (change.swap) {
      const slot = (value) => `${form} ${change.swap} ${read(value, change.by)}`;
      setAside.set(slot(read(draft, change.swap)), read(draft, change.swap));
      write(draft, change.swap, setAside.get(slot(change.to)) ?? change.to);
    }
    return draft;
  }

  const same = (first, second) => JSON.stringify(first) === JSON.stringify(second);

  function edit(stored, click, values, refresh, presets) {
    const { triggered, inputs_list: inputs } = dash.callback_context;
    const controls = inputs[2];
    if (!stored) return [dash.no_update, controls.map(() => dash.no_update)];
    const form = inputs[0].id.replace(/-draft$/, "");
    const wanted = (data, { id, value }) => {
      const sliding = id.part === "log" || id.part === "slider";
      return display(id, read(data, id.key), value, sliding && dash_component_api.getLayout(id).props);
    };
    let draft = copy(stored);
    const causes = triggered.map((cause) => cause.prop_id);
    // Controls also report when the server draws them; then it is a whole region at once.
    const reporting = controls.filter(({ id }) => causes.includes(`${dash_component_api.stringifyId(id)}.value`));
    for (const control of reporting.length > touched.length ? [] : reporting) {
      const changed = !same(wanted(stored, control), control.value);
      if (changed && touched.includes(control.id.key)) enter(draft, control.id, control.value, presets);
    }
    if (causes.includes(`${form}-action.data`) && click) draft = act(draft, click.message, form);
    const updates = controls.map((control) => {
      const value = wanted(draft, control);
      return value === undefined || same(value, control.value) ? dash.no_update : value;
    });
    return [same(draft, stored) ? dash.no_update : draft, updates];
  }

  function faultNote(form, fault) {
    const note = Object.assign(document.createElement("p"), { className: "fault", textContent: fault.message });
    if (fault.remedy) {
      const button = Object.assign(document.createElement("button"), { className: "button", textContent: fault.remedy.label });
      Object.assign(button.dataset, { store: `${form}-action`, message: JSON.stringify({ set: fault.remedy.changes }) });
      note.append(button);
    }
    return note;
  }

  function markFaults({ form, faults }) {
    const root = document.querySelector(`[data-form="${form}"]`);
    root.querySelectorAll(".fault").forEach((note) => note.remove());
    root.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
    root.classList.toggle("stale", faults.length > 0);
    for (const fault of faults) {
      const field = fault.key && root.querySelector(`.field[data-key="${CSS.escape(fault.key)}"]`);
      if (!field) continue;
      field.append(faultNote(form, fault));
      field.querySelector("input, button")?.setAttribute("aria-invalid", "true");
      for (let box = field.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
    }
    if (faults.length) root.querySelector(".fault-banner").append(faultNote(form, faults[0]));
  }

  function nameSliders() {
    for (const thumb of document.querySelectorAll(".field [role=slider]")) {
      thumb.setAttribute("aria-label", thumb.closest(".field").querySelector("label").textContent);
    }
  }

  // New controls take their values from the draft, which may hold what the server refused.
  function redrawn(shapes) {
    if (!shapes) return;
    const form = dash.callback_context.inputs_list[0].id.replace(/-shapes$/, "");
    requestAnimationFrame(() => dash.set_props(`${form}-refresh`, { data: Date.now() }));
  }

  function flag(status) {
    if (!status) return;
    if (status.link) dash.router.remember(status.form, status.link);
    // The controls that the same answer draws must be on the page first.
    requestAnimationFrame(() => markFaults(status));
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-store]");
    if (button) dash.set_props(button.dataset.store, { data: { message: JSON.parse(button.dataset.message), at: Date.now() } });
  });
  for (const kind of ["pointerdown", "keydown", "input"]) {
    document.addEventListener(kind, ({ target }) => {
      const key = target.closest?.(".field")?.dataset.key;
      if (key && key !== touched[0]) touched = [key, touched[0]];
    }, true);
  }

  document.addEventListener("focusin", nameSliders);

  dash.forms = { edit, redrawn, flag, download: (click, file) => (click && file ? { ...file, at: click.at } : dash.no_update) };
})();
