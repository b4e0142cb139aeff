// Shows the page that the address names, and keeps each page's share link in the fragment.
// A fragment never reaches the server's logs, and has no limit on its length there.
(() => {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const fragments = new Map(); // by page, once visited
  let current = null;

  const tabs = () => [...document.querySelectorAll("nav [data-page]")];

  function show() {
    const tab = tabs().find((link) => link.pathname === location.pathname) ?? tabs()[0];
    current = tab.dataset.page;
    document.body.dataset.page = current;
    document.title = `${tab.textContent} · forceid`;
    for (const link of tabs()) link.toggleAttribute("aria-current", false);
    tab.setAttribute("aria-current", "page");

    const fragment = location.hash.slice(1);
    const first = !fragments.has(current);
    if (first || (fragment && fragment !== fragments.get(current))) {
      fragments.set(current, fragment);
      dash.set_props(`${current}-${first ? "visit" : "link"}`, { data: { fragment, first, at: Date.now() } });
    }
    remember(current, fragments.get(current));
    window.dispatchEvent(new Event("resize"));
  }

  function remember(page, fragment) {
    fragments.set(page, fragment);
    if (page === current && fragment) history.replaceState(null, "", `#${fragment}`);
  }

  function go(address) {
    if (!address) return;
    history.pushState(null, "", address);
    window.scrollTo(0, 0);
    toast("");
    show();
  }

  function toast(message) {
    const box = document.getElementById("toast");
    box.textContent = message ?? "";
    box.onclick = () => toast("");
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-route]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.href);
  });

  function start() {
    window.addEventListener("popstate", show);
    requestAnimationFrame(function whenDrawn() {
      if (tabs().length) show();
      else requestAnimationFrame(whenDrawn);
    });
  }

  dash.router = { start, remember, go, toast };
})();
