// Draws Dash's HTML components straight into an element, changing only what differs.
// Dash re-examines every component that it manages some sixty times a callback, so the several
// hundred of a form would more than double the time from a slider to its plot.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const NAMES = { className: "class", htmlFor: "for" };

  function attributesOf({ children, style, ...props }) {
    const given = Object.entries(props).filter(([, value]) => value !== false && value != null);
    const named = given.map(([name, value]) => [NAMES[name] ?? name.toLowerCase(), value === true ? "" : String(value)]);
    return new Map(named);
  }

  function update(element, { props }) {
    const wanted = attributesOf(props);
    // Whether a section is unfolded is the user's choice.
    for (const name of element.getAttributeNames()) if (!wanted.has(name) && name !== "open") element.removeAttribute(name);
    for (const [name, value] of wanted) if (element.getAttribute(name) !== value) element.setAttribute(name, value);
    Object.assign(element.style, props.style);
    paint(element, props.children);
  }

  function fits(node, item) {
    if (typeof item !== "object") return node?.nodeType === Node.TEXT_NODE;
    return node?.localName === item.type.toLowerCase() && node.dataset.key === item.props["data-key"];
  }

  function paint(parent, children) {
    const items = [children].flat(Infinity).filter((item) => item != null);
    items.forEach((item, i) => {
      let node = parent.childNodes[i];
      if (!fits(node, item)) {
        const fresh = typeof item === "object" ? document.createElement(item.type) : new Text();
        node ? node.replaceWith(fresh) : parent.append(fresh);
        node = fresh;
      }
      if (typeof item === "object") update(node, item);
      else node.data = item;
    });
    while (parent.childNodes.length > items.length) parent.lastChild.remove();
  }

  dash.paint = paint;
})();
