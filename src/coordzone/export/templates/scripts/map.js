// The Leaflet map of all three pages, with a switch for each layer. export/webmap.py gives its data.
import { byId } from "./dom.js";
import { longitudeNear } from "./geodesy.js";
import { showLabels } from "./labels.js";
import { mapData, shapes } from "./shapes.js";

const STREET_ZOOM = 18;
// From the bottom up. Within the pane of the tiers, a smaller one is painted over a larger.
const PANES = ["terrain", "streets", "margin", "tiers", "areas"];
const SEARCHED_STYLE = {
  color: "#222",
  weight: 1.5,
  dashArray: "2 6",
  interactive: false,
  className: "layer-searched",
};

// Leaflet stops at 85°, where street tiles end. Our own layers can lie nearer to a pole.
L.Projection.SphericalMercator.MAX_LATITUDE = 89.99;

export const map = L.map("map", { maxZoom: STREET_ZOOM, zoomSnap: 0.25 });

/** Return a place for Leaflet, on the same side of ±180° as the rest of the map. */
export function onMap({ latitude, longitude }) {
  return L.latLng(latitude, longitudeNear(longitude, mapData.antennas[0].longitude));
}

/** Return the place of a Leaflet position, with a longitude from −180° to 180°. */
export function offMap({ lat, lng }) {
  return { latitude: lat, longitude: longitudeNear(lng, 0) };
}

export function markAt(place, className, options) {
  const icon = L.divIcon({ className: `mark ${className}`, iconSize: [18, 18] });
  return L.marker(onMap(place), { icon, keyboard: false, interactive: false, ...options });
}

/** Return a shape's lines for Leaflet. Each stays in one piece, wherever ±180° lies. */
function linesOf(index) {
  return shapes[index].lines().map((line) => {
    const turnDeg = onMap(line[0]).lng - line[0].longitude;
    return line.map(({ latitude, longitude }) => L.latLng(latitude, longitude + turnDeg));
  });
}

function areaLayer({ name, style, shape, searched }) {
  const options = { ...style, interactive: false, className: `layer-${name}` };
  const layer = L.featureGroup([L.polygon(linesOf(shape), options)]);
  if (searched !== undefined) {
    layer.addLayer(L.polyline(linesOf(searched), SEARCHED_STYLE));
  }
  return layer;
}

function streetsLayer() {
  const { url, host } = mapData.basemap;
  const options = { pane: "streets", maxZoom: STREET_ZOOM, attribution: `Streets: ${host}` };
  return L.tileLayer(url, options)
    .on("tileerror", () => {
      byId("streets-failed").hidden = false;
    })
    .on("loading", () => {
      byId("streets-failed").hidden = true;
    });
}

/** Return a new Leaflet layer with all that one switch shows. */
function layerNamed(name) {
  if (name === "streets") {
    return streetsLayer();
  }
  const own = (items) => items.filter((item) => item.name === name);
  return L.featureGroup([
    ...own(mapData.pictures).map(({ url, bounds }) =>
      L.imageOverlay(url, bounds, { pane: name, className: `layer-${name}` }),
    ),
    ...own(mapData.areas).map(areaLayer),
    ...own(mapData.lines).map(({ style, shape }) =>
      L.polyline(linesOf(shape), { ...style, interactive: false }),
    ),
    ...own(mapData.sites).map((site) => markAt(site, name, { interactive: true, site })),
  ]);
}

const switches = new Map(
  [...document.querySelectorAll("input[data-layer]")].map((box) => [box.dataset.layer, box]),
);
const layers = new Map();
const PAINTING_ORDER = [...new Set(mapData.areas.map(({ name }) => name))];

function isSwitchedOn(name) {
  return switches.get(name)?.checked ?? true;
}

const placeLabels = showLabels(
  map,
  mapData.labels.map(([layer, text, latitude, longitude]) => ({
    layer,
    text,
    position: onMap({ latitude, longitude }),
  })),
  isSwitchedOn,
);

/** Make the map show what the switches say. A layer is built when it is first shown. */
function followSwitches() {
  for (const [name, box] of switches) {
    if (box.checked && !layers.has(name)) {
      const layer = layerNamed(name);
      layer.on("mouseover click", (event) => {
        const { id, text } = event.sourceTarget.options.site;
        map.fire("site", { latlng: event.latlng, id, text, isClick: event.type === "click" });
      });
      layers.set(name, layer);
    }
    if (box.checked) {
      map.addLayer(layers.get(name));
    } else {
      layers.get(name)?.remove();
    }
  }
  for (const name of PAINTING_ORDER.filter(isSwitchedOn)) {
    layers.get(name).bringToFront();
  }
  placeLabels();
}

/** Show the tiers with some names, and hide the others. The zone is left as it is. */
export function showOnlyTiers(names) {
  for (const { name, masts } of mapData.areas) {
    if (masts) {
      switches.get(name).checked = names.includes(name);
    }
  }
  followSwitches();
}

function fit(bounds) {
  map.fitBounds(bounds, { animate: false, padding: [12, 12] });
}

/** Give the map the size that it has on paper while it is printed, and keep what it shows. */
function followPrinting() {
  let onScreen;
  addEventListener("beforeprint", () => {
    onScreen ??= { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() };
    byId("map").classList.add("printed");
    map.invalidateSize({ animate: false });
    map.fitBounds(onScreen.bounds, { animate: false });
  });
  addEventListener("afterprint", () => {
    byId("map").classList.remove("printed");
    map.invalidateSize({ animate: false });
    map.setView(onScreen.centre, onScreen.zoom, { animate: false });
    onScreen = undefined;
  });
}

PANES.forEach((name, rank) => {
  map.createPane(name).style.zIndex = 300 + rank;
});
map.attributionControl.setPrefix("Leaflet");
L.control.scale({ imperial: false }).addTo(map);
fit(mapData.mainBody);
for (const antenna of mapData.antennas) {
  markAt(antenna, "station", { zIndexOffset: 1000 }).addTo(map);
}
for (const box of switches.values()) {
  box.addEventListener("change", followSwitches);
}
followSwitches();
followPrinting();
byId("show-main-body").addEventListener("click", () => fit(mapData.mainBody));
byId("show-whole").addEventListener("click", () => fit(mapData.whole));
