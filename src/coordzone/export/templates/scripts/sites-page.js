// The script of sites.html: a site is found by its name, and its row and its marker lead to each other.
import { byId, made } from "./dom.js";
import { map, markAt, onMap } from "./map.js";
import { readOut } from "./report-page.js";
import { mapData } from "./shapes.js";

const MOST_FOUND = 20;
const SITE_ZOOM = 13;
const sitesById = new Map(mapData.sites.map((site) => [site.id, site]));
let ring;

/** Return text without its case, accents and spaces, so that "eglise 2" finds "Église2". */
function looseText(text) {
  return text
    .normalize("NFKD")
    .replace(/[\p{M}\s_-]/gu, "")
    .toLowerCase();
}

/** Ring a site's marker and shade its row, and offer the way to that row. */
function choose(site) {
  ring?.remove();
  ring = markAt(site, "asked").addTo(map);
  document.querySelector("tr.chosen")?.classList.remove("chosen");
  const row = byId(`site-${site.id}`);
  row?.classList.add("chosen");
  byId("to-row").hidden = !row;
  byId("to-row").href = `#site-${site.id}`;
  byId("to-row").textContent = `Go to the row of ${site.label}`;
}

function showOnMap(site) {
  choose(site);
  map.setView(onMap(site), Math.max(map.getZoom(), SITE_ZOOM), { animate: false });
  readOut({ latlng: onMap(site), text: site.text });
  byId("map").scrollIntoView({ block: "center" });
}

function foundItem(site) {
  const said = site.text.slice(site.label.length + 1).replaceAll("\n", " · ");
  if (site.latitude === undefined) {
    return made("li", {}, made("b", {}, site.label), ` ${said}`);
  }
  const button = made("button", { type: "button", className: "to-map" }, site.label);
  button.dataset.site = site.id;
  return made("li", {}, button, ` ${said}`);
}

/** Return the sites whose names hold what was typed, with any whole match first. */
function sitesNamed(typed) {
  const wanted = looseText(typed);
  const isWhole = (site) => looseText(site.label) === wanted;
  return mapData.sites
    .filter((site) => wanted && looseText(site.label).includes(wanted))
    .sort((one, other) => isWhole(other) - isWhole(one));
}

function showFound() {
  const typed = byId("find").value.trim();
  const found = sitesNamed(typed);
  const items = found.slice(0, MOST_FOUND).map(foundItem);
  if (found.length > MOST_FOUND) {
    items.push(made("li", {}, `And ${found.length - MOST_FOUND} more. Type more of the name.`));
  }
  if (typed && !found.length) {
    items.push(made("li", {}, "No site on this page has that in its name."));
  }
  byId("found").replaceChildren(...items);
}

byId("find").addEventListener("input", showFound);
byId("find").addEventListener("keydown", (event) => {
  if (event.key === "Enter") {
    byId("found").querySelector("button")?.click();
  }
});
document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-site]");
  if (button) {
    showOnMap(sitesById.get(Number(button.dataset.site)));
  }
});
map.on("site", ({ id, isClick }) => {
  if (isClick && sitesById.has(id)) {
    choose(sitesById.get(id));
  }
});
