// From a pasted list to its rows and columns, and from each row to a site.
import { ANTENNA_COLUMNS, columnsUnder, slotOf } from "./columns.js";
import { placeInGrid, readMetres } from "./grids.js";
import { meaningOf } from "./headers.js";
import { hemisphereOf, readAngle, readPosition } from "./positions.js";
import { converted, QUANTITIES, readQuantity, unitIn, unitInWords } from "./quantities.js";
import { attempt, plain, planner, quoted, Unreadable, vocabulary, wordsOf } from "./text.js";

const MOST_TITLE_ROWS = 30;
// A list with no header has these columns, as the page says beside the box.
const BY_POSITION = ["name", "latitude_deg", "longitude_deg", "height_m", "eirp_dbm"];

function separatorOf(text) {
  const lines = text.slice(0, 20_000).split("\n").filter(Boolean);
  const isUsed = (mark) => 2 * lines.filter((line) => line.includes(mark)).length >= lines.length;
  return text.includes("\t") ? "\t" : ([..."|;,"].find(isUsed) ?? ",");
}

/** Return the filled rows of a text, each with its number. A cell may be quoted as in CSV. */
function splitRows(text) {
  const mark = separatorOf(text);
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${mark}\\n]*))([${mark}\\n]|$)`, "y");
  const rows = [[]];
  while (cell.lastIndex < text.length) {
    const [, inQuotes, bare, end] = cell.exec(text);
    rows.at(-1).push((inQuotes?.replace(/""/g, '"') ?? bare).trim());
    if (end === "\n") {
      rows.push([]);
    }
  }
  return rows
    .map((cells, index) => ({ number: index + 1, cells }))
    .filter(({ cells }) => cells.some(Boolean));
}

function isNumeric(cell) {
  return /^[NSEW+-]? ?\d/.test(plain(cell));
}

function isData({ cells }) {
  return cells.filter(isNumeric).length >= 2;
}

function knownHeaders({ cells }) {
  return cells.filter((cell) => cell && meaningOf(cell)).length;
}

/** Return the index of the row that names the columns, or −1. */
function headerIndex(rows) {
  let best = -1;
  let bestScore = 0;
  for (const [index, row] of rows.slice(0, MOST_TITLE_ROWS).entries()) {
    if (isData(row) && bestScore >= 2) {
      break;
    }
    const known = knownHeaders(row);
    // A row of words that are not known can still be a header, for the reader to explain.
    const isWide = row.cells.filter(Boolean).length >= 3;
    const canBeHeader = known >= 2 || (isWide && !isData(rows[0]));
    const score = known + (isWide ? 0.5 : 0);
    if (canBeHeader && !isData(row) && score > bestScore) {
      best = index;
      bestScore = score;
    }
  }
  return best;
}

function isUnitsRow({ cells }) {
  return cells.every((cell) => !unitIn(wordsOf(cell)).rest.length);
}

function columnsByPosition(rows) {
  const width = Math.max(...rows.slice(0, 1000).map(({ cells }) => cells.length));
  const hasNames = !rows.every(({ cells }) => isNumeric(cells[0]));
  const names = hasNames ? BY_POSITION : BY_POSITION.slice(1);
  const isAsStated = isData(rows[0]) && width === names.length;
  return Array.from({ length: width }, (_, place) => {
    const name = names[place];
    const meaning = isAsStated ? { name, unit: QUANTITIES[name]?.unit } : undefined;
    return { header: "", meaning };
  });
}

/**
 * Return a list's `columns`, its `rows` and the `titles` above its header.
 *
 * A row with a `fault` cannot be read by these columns, whatever they are said to be.
 */
export function readList(text) {
  const all = splitRows(text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n"));
  if (!all.length) {
    throw new Unreadable("Paste some rows first.");
  }
  const index = headerIndex(all);
  if (index < 0) {
    const first = Math.max(all.findIndex(isData), 0);
    return { columns: columnsByPosition(all), rows: all.slice(first), titles: all.slice(0, first) };
  }
  let headers = all[index].cells;
  let rows = all.slice(index + 1);
  if (rows.length && isUnitsRow(rows[0])) {
    headers = headers.map((header, place) => `${header} ${rows[0].cells[place] ?? ""}`.trim());
    rows = rows.slice(1);
  }
  rows = rows.filter(({ cells }) => cells.join() !== all[index].cells.join());
  if (!rows.length) {
    throw new Unreadable("The list has no rows under its header.");
  }
  const next = rows.findIndex((row) => !isData(row) && (knownHeaders(row) >= 3 || isUnitsRow(row)));
  for (const row of next < 0 ? [] : rows.slice(next)) {
    row.fault = `Row ${rows[next].number} starts another table. Paste that by itself.`;
  }
  const above = all.slice(0, index);
  const strays = above
    .filter(isData)
    .map((row) => ({ ...row, fault: "It stands above the header. Move the header up." }));
  const cells = rows.filter((row) => !row.fault).map((row) => row.cells);
  return {
    columns: columnsUnder(headers, cells),
    rows: [...strays, ...rows],
    titles: above.filter((row) => !isData(row)),
  };
}

export function columnLabel({ header }, place) {
  return header || `Column ${place + 1}`;
}

/** Refuse columns that give a value twice, or that lack one which every site needs. */
export function checkColumns(columns) {
  const slots = columns.map(({ meaning }) => meaning && slotOf(meaning));
  const has = (...names) => names.every((name) => slots.includes(name));
  const twice = slots.findIndex(
    (slot, place) => slot && slot !== "ignore" && slots.indexOf(slot) < place,
  );
  if (twice >= 0) {
    const both = [slots.indexOf(slots[twice]), twice];
    const labels = both.map((place) => quoted(columnLabel(columns[place], place)));
    throw new Unreadable(`${labels.join(" and ")} are read as the same thing. Change one of them.`);
  }
  const lacking = [];
  if (!has("position") && !has("latitude_deg", "longitude_deg") && !has("easting", "northing")) {
    lacking.push("position");
  }
  if (!has("height_m")) {
    lacking.push("antenna's height above the ground");
  }
  if (!has("eirp_dbm")) {
    lacking.push("peak e.i.r.p.");
  }
  const conducted = columns.find((column) => column.isConducted);
  if (conducted && lacking.at(-1) === "peak e.i.r.p.") {
    throw new Unreadable(
      `${quoted(conducted.header)} is the power into the antenna, which is far under the e.i.r.p. ` +
        "Add a column of peak e.i.r.p.s, in which the antenna's gain is included.",
    );
  }
  if (lacking.length) {
    throw new Unreadable(
      `No column was read as the ${lacking.join(", or as the ")}${lacking.at(-1).endsWith(".") ? "" : "."} ` +
        "Say above what each column holds, and in which unit.",
    );
  }
}

function readCoordinate(name, given) {
  const { text, meaning } = given[name];
  const what = name.replace("_deg", "");
  if (meaning.part === "packed" && /^[+-]?\d+[.,]\d+$/.test(plain(text))) {
    throw new Unreadable(
      `The ${what} ${quoted(text)} has decimals, but its header speaks of minutes.`,
    );
  }
  const [minutes, seconds, side] = ["minutes", "seconds", "hemisphere"].map(
    (part) => given[`${name} ${part}`]?.text ?? "",
  );
  const parts = [text, minutes || (seconds && "0"), seconds, hemisphereOf(side) ?? side];
  return readAngle(parts.filter(Boolean).join(" "), what, meaning.hemisphere);
}

function readPlace(given, utmZone) {
  if (given.latitude_deg && given.longitude_deg) {
    return {
      latitude: readCoordinate("latitude_deg", given),
      longitude: readCoordinate("longitude_deg", given),
    };
  }
  if (given.position) {
    return readPosition(given.position.text, given.position.meaning.first);
  }
  const zone = given.utm_zone?.text || utmZone;
  if (!zone && !planner.grid) {
    throw new Unreadable("Choose above in which system the eastings and northings are.");
  }
  return placeInGrid(zone, readMetres(given.easting.text), readMetres(given.northing.text));
}

/** Return why a value with no unit of its own may be in another, or else undefined. */
function doubtOfUnit(name, { header }, value, titles) {
  const titleWords = titles.flatMap(({ cells }) => wordsOf(cells.join(" ")));
  const other = titleWords
    .map((word) => unitIn([word]).unit)
    .find((unit) => unit.length > 1 && unit !== QUANTITIES[name].unit && isRivalUnit(unit, name));
  if (other) {
    return `${quoted(header)} has no unit, and the title speaks of ${unitInWords(other)}.`;
  }
  if (name === "eirp_dbm" && value <= vocabulary.unclearToDbm) {
    return `${quoted(header)} has no unit, and so small a number may be in dBW or watts.`;
  }
  return undefined;
}

function isRivalUnit(unit, name) {
  return !["km", "ghz"].includes(unit) && converted(1, unit, name) !== undefined;
}

/** Return whether a cell of an unread column could change what was read of its row. */
function contradicts(cell, suspicion, values) {
  const { name } = suspicion;
  if (!cell || name === "position") {
    return Boolean(cell);
  }
  if (values[name] === undefined) {
    return /\d/.test(cell);
  }
  return attempt(
    () => {
      const more = readQuantity(cell, name, suspicion).value - values[name];
      return (name === "bandwidth_mhz" ? -more : more) > 0.5;
    },
    () => name !== "bandwidth_mhz" && /\d/.test(cell),
  );
}

/** Return a row's cells with their columns, by the value that each gives. */
export function cellsBySlot(row, columns) {
  const given = {};
  columns.forEach((column, place) => {
    if (column.meaning) {
      given[slotOf(column.meaning)] = { ...column, text: row.cells[place] ?? "" };
    }
  });
  return given;
}

/**
 * Return the site in one row of a list. A row that is in any doubt is refused.
 *
 * The `defaults` have the channel and the antenna of a row that gives none, and any UTM zone.
 */
export function readRow(row, { columns, titles }, defaults) {
  if (row.fault || row.cells.slice(columns.length).some(Boolean)) {
    throw new Unreadable(row.fault ?? "The row has more cells than there are columns.");
  }
  const given = cellsBySlot(row, columns);
  const place = readPlace(given, defaults.utmZone);
  const values = {};
  for (const name of Object.keys(QUANTITIES)) {
    if (name === "bandwidth_mhz" && !given[name]?.text) {
      continue;
    }
    const { value, hasUnit } = readQuantity(given[name].text, name, given[name].meaning);
    const doubt = !hasUnit && doubtOfUnit(name, given[name], value, titles);
    if (doubt) {
      throw new Unreadable(`${doubt} Choose its unit above.`);
    }
    values[name] = value;
  }
  columns.forEach((column, index) => {
    const { suspicion } = column;
    const cell = row.cells[index];
    const isChanged = suspicion?.changes
      ? cell && suspicion.changes(cell, place, row.cells)
      : suspicion && contradicts(cell, suspicion, values);
    if (isChanged) {
      const what = suspicion.what ?? QUANTITIES[suspicion.name]?.what ?? "position";
      throw new Unreadable(
        `${quoted(columnLabel(column, index))} was not read, and may change the ${what} of this ` +
          "row. Say above what it holds.",
      );
    }
  });
  const described = Object.keys(ANTENNA_COLUMNS).filter((name) => given[name]?.text);
  return {
    ...place,
    heightM: values.height_m,
    eirpDbm: values.eirp_dbm,
    channelMhz: values.bandwidth_mhz ?? defaults.channelMhz,
    hasOtherAntenna: defaults.hasOtherAntenna,
    antenna: Object.fromEntries(described.map((name) => [name, given[name].text])),
  };
}
