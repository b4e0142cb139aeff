// The theme, the share dialog, menus, and saving a plot as a picture.
(() => {
  const root = document.documentElement;
  const byId = (id) => document.getElementById(id);
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = localStorage.getItem("forceid-theme") ?? preferred;

  function switchTheme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem("forceid-theme", root.dataset.theme);
  }

  async function share() {
    const box = byId("share-address");
    box.value = location.href;
    byId("share-dialog").showModal();
    box.select();
    // The clipboard is closed to pages served over plain HTTP, as a classroom's often is.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false);
    const stale = document.querySelector(`#page-${document.body.dataset.page} .stale`);
    byId("share-status").textContent =
      (copied ? "Link copied. " : "Copy this link. ") +
      (stale ? "It holds the last valid settings." : "It opens this page with the same settings.");
  }

  async function savePicture({ picture: format, graph }) {
    const plot = byId(graph).querySelector(".js-plotly-plot");
    const layout = { ...plot.layout, paper_bgcolor: "#ffffff" };
    const size = { width: Math.max(plot.clientWidth, 900), height: plot.clientHeight, scale: format === "png" ? 2 : 1 };
    const href = await Plotly.toImage({ data: plot.data, layout }, { format, ...size });
    Object.assign(document.createElement("a"), { href, download: `forceid.${format}` }).click();
  }

  function closeMenus(except) {
    for (const menu of document.querySelectorAll("details.menu[open]")) if (menu !== except) menu.open = false;
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#theme")) switchTheme();
    if (target.closest("#share")) share();
    if (target.closest("#share-close") || target.id === "share-dialog") byId("share-dialog").close();
    if (target.dataset.picture) savePicture(target.dataset);
    if (target.isConnected) closeMenus(target.matches(".menu-list > button") ? null : target.closest("details.menu"));
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
})();
