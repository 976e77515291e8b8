// The script of report.html, on which that of sites.html builds: the map, and what is read out under the pointer.
import { byId } from "./dom.js";
import { between, placeInWords } from "./geodesy.js";
import { map, offMap } from "./map.js";
import { mapData, shapes } from "./shapes.js";

function withSign(value) {
  return `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(1)}`;
}

function isInArea(area, place) {
  return shapes[area.shape].holds(place);
}

function areaNamed(name) {
  return mapData.areas.find((area) => area.name === name);
}

/** Return the nearest cell of the Recommendation's grid around one antenna, if it has one. */
function nearestCell(grid, { azimuthDeg, km }) {
  const row = Math.round((azimuthDeg / 360) * grid.azimuths) % grid.azimuths;
  const column = Math.floor((Math.max(Math.round(km / grid.stepKm), 1) - 1) / grid.pool);
  if (column >= grid.columns) {
    return undefined;
  }
  const code = grid.codes.getInt16(2 * (Math.floor(row / grid.pool) * grid.columns + column), true);
  return { grid, marginDb: (code >> 1) / 10, isBound: (code & 1) === 0 };
}

function marginLines(place) {
  const cells = mapData.grids
    .map((grid, index) => nearestCell(grid, between(mapData.antennas[index], place)))
    .filter(Boolean)
    .sort((one, other) => one.marginDb - other.marginDb);
  if (!cells.length) {
    return [];
  }
  const { grid, marginDb, isBound } = cells[0];
  // A hilltop between the radials can fail where the nearest radial passes.
  if (marginDb >= 0 && isInArea(areaNamed("violations"), place)) {
    return ["The criterion is exceeded here"];
  }
  const eirpDbm = Math.min(...cells.map((cell) => cell.grid.eirpDbm + cell.marginDb));
  const orMore = isBound ? " or more" : "";
  return [
    `The study's mast, on the nearest radial${grid.antenna && ` of ${grid.antenna}`}:`,
    `Margin ${withSign(marginDb)} dB${orMore}`,
    `Highest e.i.r.p. ${eirpDbm.toFixed(1).replace("-", "−")} ${grid.unit}${orMore}`,
  ];
}

function zoneLines(place) {
  if (isInArea(areaNamed("zone"), place)) {
    return ["Inside the zone"];
  }
  const isSearched = mapData.grids.some(
    (grid, index) => between(mapData.antennas[index], place).km <= grid.radiusKm,
  );
  const lines = [isSearched ? "Outside the zone" : "Beyond the zone's search radius"];
  const tier = mapData.areas.findLast((area) => area.masts && isInArea(area, place));
  if (tier) {
    lines.push(`Inside the tier for ${tier.masts}`);
  }
  return lines;
}

export function readOut({ latlng, text }) {
  const place = offMap(latlng);
  const { km, azimuthDeg } = between(mapData.antennas[0], place);
  const lines = text ? [text] : [];
  if (mapData.grids.length) {
    lines.push(...zoneLines(place), ...marginLines(place));
  }
  lines.push(`${km.toFixed(1)} km on azimuth ${Math.round(azimuthDeg) % 360}°`);
  lines.push(placeInWords(place));
  byId("readout").textContent = lines.join("\n");
}

for (const grid of mapData.grids) {
  const bytes = Uint8Array.from(atob(grid.margins), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  grid.codes = new DataView(await new Response(stream).arrayBuffer());
}
map.on("site", readOut);
map.on("mousemove click", (event) => {
  if (!event.originalEvent.target.classList.contains("leaflet-interactive")) {
    readOut(event);
  }
});
byId("map").dataset.ready = "true";
