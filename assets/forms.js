// Keeps a form's controls and its draft in step (see layouts/controls.py), and flags its faults.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const drafts = new Map(); // by form; each is also in the store `{form}-draft`, for callbacks
  const setAside = new Map(); // what a swap replaced, so that swapping back restores it

  const rootOf = (form) => document.querySelector(`[data-form="${form}"]`);
  const formOf = (element) => element.closest("[data-form]").dataset.form;
  const keyOf = (control) => control.closest(".field").dataset.key;
  const read = (data, key) => key.split(".").reduce((node, part) => node?.[part], data);
  const copy = (data) => JSON.parse(JSON.stringify(data));

  function write(data, key, value) {
    const parts = key.split(".");
    const last = parts.pop();
    parts.reduce((node, part) => (node[part] ??= {}), data)[last] = copy(value);
  }

  function written(value) {
    if (typeof value !== "number") return value ?? "";
    const plain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e6);
    return plain || (Number.isInteger(value) && value % 1000) ? String(value) : value.toExponential().replace("+", "");
  }

  // What is not a number stays as typed, for the server to refuse by name.
  function parsed(text) {
    const bare = text.trim().replace("−", "-");
    if (bare === "") return null;
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(bare) && isFinite(bare) ? Number(bare) : bare;
  }

  const slid = ({ dataset, valueAsNumber }) => (dataset.part === "log" ? Number((10 ** valueAsNumber).toPrecision(2)) : valueAsNumber);

  // The change to the draft that a control's value stands for.
  function changeFrom(control) {
    const key = keyOf(control);
    const [, parent, name] = key.match(/^(?:(.*)\.)?([^.]*)$/);
    const ticked = () => [...control.closest(".field").querySelectorAll(":checked")].map((box) => box.value);
    const changes = {
      preset: () => ({ [parent]: dash_component_api.getLayout("presets").props.data[control.value] }),
      subject: () => ({ [parent]: { [name]: control.value } }),
      choice: () => ({ [key]: control.value }),
      text: () => ({ [key]: parsed(control.value) }),
      slider: () => ({ [key]: slid(control) }),
      log: () => ({ [key]: slid(control) }),
      switch: () => ({ [key]: control.checked }),
      set: () => ({ [key]: ticked() }),
    };
    return { set: changes[control.dataset.part]() };
  }

  // Where the draft has no value, the control shows the one that the server drew it with.
  function show(control, stored) {
    const { part, initial } = control.dataset;
    const value = stored === undefined ? JSON.parse(initial ?? "null") : stored;
    if (part === "switch") control.checked = Boolean(value);
    else if (part === "set") control.checked = Array.isArray(value) && value.includes(control.value);
    else if (part === "log" || part === "slider") {
      const number = typeof value === "number" ? value : 0;
      control.value = part === "log" ? Math.log10(Math.max(number, 1e-300)) : number;
      fill(control, number);
    } else if (part !== "text") control.value = value ?? "";
    else if (!control.typing && parsed(control.value) !== value) control.value = written(value);
  }

  function fill(slider, value) {
    slider.style.setProperty("--filled", `${(100 * (slider.value - slider.min)) / (slider.max - slider.min)}%`);
    slider.ariaValueText = written(value);
  }

  function showAll(form) {
    for (const control of rootOf(form).querySelectorAll("[data-part]:not([type=range]:active)")) {
      show(control, read(drafts.get(form), keyOf(control)));
    }
  }

  function changed(draft, change, form) {
    if (change.set) {
      for (const [key, value] of Object.entries(change.set)) write(draft, key, value);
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
    return change.replace ?? draft;
  }

  function act(form, change) {
    const before = JSON.stringify(drafts.get(form) ?? {});
    const draft = changed(JSON.parse(before), change, form);
    if (JSON.stringify(draft) === before) return;
    drafts.set(form, draft);
    dash.set_props(`${form}-draft`, { data: draft });
    showAll(form);
  }

  // A change that discards the user's settings can be undone with the browser's Back.
  function byUser(form, change) {
    if (location.hash && (change.replace || change.set?.scenario)) history.pushState(null, "", location.href);
    dash.router.toast("");
    act(form, change);
  }

  function faultNote(fault) {
    const note = Object.assign(document.createElement("p"), { className: "fault", textContent: fault.message });
    if (fault.remedy) {
      const button = Object.assign(document.createElement("button"), { className: "button", textContent: fault.remedy.label });
      button.dataset.change = JSON.stringify({ set: fault.remedy.changes });
      note.append(button);
    }
    return note;
  }

  function flag(root, faults) {
    root.querySelectorAll(".fault").forEach((note) => note.remove());
    root.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
    root.classList.toggle("stale", faults.length > 0);
    for (const fault of faults) {
      const field = fault.key && root.querySelector(`.field[data-key="${CSS.escape(fault.key)}"]`);
      if (!field) continue;
      field.append(faultNote(fault));
      field.querySelector("[data-part]")?.setAttribute("aria-invalid", "true");
      for (let box = field.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
    }
    if (faults.length) root.querySelector(".fault-banner").append(faultNote(faults[0]));
  }

  // The server's answer: see `form_update` in callbacks/forms.py.
  function update(answer) {
    if (!answer) return;
    const { form, regions, shapes, faults, link, frames } = answer;
    for (const [name, children] of Object.entries(regions)) dash.paint(document.getElementById(`${form}-${name}`), children);
    if (shapes) {
      dash.set_props(`${form}-shapes`, { data: shapes });
      showAll(form);
    }
    if (faults) flag(rootOf(form), faults);
    if (link) dash.router.remember(form, link);
    // The plots are what the user waits for, so the drawing follows a frame later.
    if (frames) requestAnimationFrame(() => setTimeout(dash.player.load, 0, frames));
  }

  document.addEventListener("input", ({ target }) => {
    if (target.dataset.part === "text") target.typing = true;
    if (target.type !== "range" || !target.dataset.part) return;
    target.closest(".field").querySelector("[data-part=text]").value = written(slid(target));
    fill(target, slid(target));
  });
  document.addEventListener("focusout", ({ target }) => delete target.typing);
  document.addEventListener("change", ({ target }) => {
    delete target.typing;
    if (target.dataset.part) byUser(formOf(target), changeFrom(target));
  });
  document.addEventListener("click", ({ target }) => {
    const { change, store, message } = target.closest("button")?.dataset ?? {};
    if (change) byUser(formOf(target), JSON.parse(change));
    if (store) dash.set_props(store, { data: { message: JSON.parse(message), at: Date.now() } });
  });

  dash.forms = {
    update,
    obey: (change) => void (change && act(dash.callback_context.inputs_list[0].id.replace(/-action$/, ""), change)),
    download: (click, file) => (click && file ? { ...file, at: click.at } : dash.no_update),
  };
})();
