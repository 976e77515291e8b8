// Names on the map. Each takes a free spot beside its place, and one that finds none is left out.
import { made } from "./dom.js";

const LABEL_HEIGHT_PX = 16;
const DOT_PX = 9;
const PIXELS_FOR_A_LABEL = 9000;
const LABEL_FONT = "12px system-ui, sans-serif";

function boxAt(point, leftPx, widthPx) {
  const corner = point.add([leftPx, -LABEL_HEIGHT_PX / 2]);
  return L.bounds(corner, corner.add([widthPx, LABEL_HEIGHT_PX]));
}

/** Return the boxes that the map's own buttons, scale and credits cover. */
function boxesOfControls(map) {
  const frame = map.getContainer().getBoundingClientRect();
  return [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return L.bounds([left - frame.left, top - frame.top], [right - frame.left, bottom - frame.top]);
  });
}

/**
 * Keep names placed as the map moves, and return what places them again.
 *
 * The earlier of the names have the first choice. Each has a text, a Leaflet position and the name
 * of its layer. Towns and stations are named beside their marks, and the others on their places.
 */
export function showLabels(map, names, isShown) {
  const group = L.layerGroup().addTo(map);
  const pen = made("canvas", {}).getContext("2d");
  pen.font = LABEL_FONT;

  function place() {
    group.clearLayers();
    const size = map.getSize();
    const frame = L.bounds([0, 0], size);
    const inView = map.getBounds();
    const taken = boxesOfControls(map);
    const isFree = (box) => frame.contains(box) && !taken.some((other) => other.overlaps(box));
    let spare = (size.x * size.y) / PIXELS_FOR_A_LABEL;
    for (const { text, position, layer } of names) {
      if (spare <= 0 || !inView.contains(position) || !isShown(layer)) {
        continue;
      }
      const point = map.latLngToContainerPoint(position);
      const widthPx = 1.1 * pen.measureText(text).width + 4;
      const hasMark = layer === "towns" || layer === "stations";
      const dot = boxAt(point, -DOT_PX / 2, DOT_PX);
      const choicesPx = hasMark ? [DOT_PX, -DOT_PX - widthPx] : [-widthPx / 2];
      const leftPx = choicesPx.find((left) => isFree(boxAt(point, left, widthPx)));
      if (leftPx === undefined || (layer === "towns" && !isFree(dot))) {
        continue;
      }
      taken.push(dot, boxAt(point, leftPx, widthPx));
      spare -= 1;
      const label = made("span", { dir: "auto" }, text);
      label.style.left = `${leftPx}px`;
      label.style.width = `${widthPx}px`;
      const side = leftPx > 0 ? "left" : "right";
      label.style.textAlign = hasMark ? side : "center";
      const icon = L.divIcon({ html: label, className: `label ${layer}`, iconSize: [0, 0] });
      group.addLayer(L.marker(position, { icon, interactive: false, keyboard: false }));
    }
  }

  map.on("moveend", place);
  return place;
}
