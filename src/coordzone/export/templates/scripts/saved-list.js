// A list's answers as a table to copy or save. It is a valid list for the page and for `sites`.
import { ANTENNA_COLUMNS } from "./columns.js";
import { planner } from "./text.js";

const SAVED_TITLES = [
  "name",
  "latitude_deg",
  "longitude_deg",
  "height_m",
  "eirp_dbm",
  "needs_coordination",
  "tier",
  "free_up_to",
  "note",
  "bandwidth_mhz",
  "preset",
  "stations",
];

function savedCells({ name, given, site, answer, note }) {
  if (!site) {
    // The marks keep a later reading from taking these for sure values under our own headers.
    const unsure = (...slots) =>
      `? ${slots.map((slot) => given[slot]?.text ?? "").join(" ")}`.trim();
    return {
      name,
      latitude_deg: unsure("latitude_deg", "position", "northing"),
      longitude_deg: unsure("longitude_deg", "easting"),
      height_m: unsure("height_m"),
      eirp_dbm: unsure("eirp_dbm"),
      bandwidth_mhz: given.bandwidth_mhz && unsure("bandwidth_mhz"),
      needs_coordination: true,
      note,
    };
  }
  const [{ tier, isHeld }] = answer.rulings;
  const described = Object.entries(site.antenna).map(([column, text]) => [
    column,
    /^-?[\d.]+$/.test(text) ? Number(text) : text,
  ]);
  return {
    name,
    latitude_deg: site.latitude,
    longitude_deg: site.longitude,
    height_m: site.heightM,
    eirp_dbm: site.eirpDbm,
    needs_coordination: answer.verdict !== "no",
    tier: isHeld ? tier.name : "",
    free_up_to: answer.free || "none",
    note,
    bandwidth_mhz: site.channelMhz,
    ...Object.fromEntries(described),
    ...(site.hasOtherAntenna ? { preset: planner.anyAntennaPreset } : {}),
    stations: [...answer.stations, ...answer.unsureStations].join("; "),
  };
}

/** An apostrophe keeps a spreadsheet from running a text as a formula, wherever it splits a row. */
function savedText(value) {
  if (typeof value !== "string") {
    return value ?? "";
  }
  const text = value.replace(/(^|[;\t\n])(?=[\s'"]*[=+\-@])/g, "$1'");
  return /["\n\t,;]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
}

/** Return the results of a list, in the list's own order, as text with some mark between cells. */
export function savedList(results, mark) {
  const rows = results.map(savedCells);
  const described = Object.keys(ANTENNA_COLUMNS).filter((name) => rows.some((row) => name in row));
  const titles = [...new Set([...SAVED_TITLES, ...described])];
  const lines = [titles, ...rows.map((row) => titles.map((title) => savedText(row[title])))];
  return lines.map((cells) => `${cells.join(mark)}\r\n`).join("");
}
