// Reading what a planner types or pastes. Whatever could mean two things is refused.
class Unreadable extends Error {}
const refuse = (message) => {
  throw new Unreadable(message);
};
const quoted = (text) => `“${text.length > 40 ? `${text.slice(0, 37)}…` : text}”`;
const plain = (text) =>
  text
    .replace(/[−–—]/g, "-")
    .replace(/[º˚]/g, "°")
    .replace(/[′’‘´`]/g, "'")
    .replace(/[″”“]|''/g, '"')
    .replace(/\s+/g, " ")
    .trim();

const PART = String.raw`(\d{1,3}(?:\.\d+)?)`;
const ANGLE = new RegExp(
  String.raw`^([NSEW]?) ?([+-]?)${PART}(?:(?: ?[°:D] ?| )${PART}(?:(?: ?[':] ?| )${PART} ?"?| ?')?| ?°)? ?([NSEW]?)$`,
);

function readAngle(text, what) {
  const [sides, limit] = what === "latitude" ? ["NS", 90] : ["EW", 180];
  const fault = (fix) => refuse(`${quoted(text)} is not a ${what}. ${fix}.`);
  const found = ANGLE.exec(plain(text).replace(/(\d)m ?([\d.,]+)s/, "$1'$2").toUpperCase().replace(/,/g, "."));
  if (!found) fault(`Write it as 12.3456 or as 12°20'44"${sides[0]}`);
  const [, before, sign, degrees, minutes, seconds, after] = found;
  const [side, parts] = [before + after, [degrees, minutes, seconds].filter(Boolean)];
  if (side && (side.length > 1 || !sides.includes(side))) fault(`Use ${sides[0]} or ${sides[1]}`);
  if (side && sign) fault("Give a sign or a letter, not both");
  if (parts.slice(0, -1).some((part) => part.includes("."))) fault("Only its last part may have decimals");
  if (parts.slice(1).some((part) => part >= 60)) fault("Minutes and seconds must be under 60");
  const value = parts.reduce((sum, part, place) => sum + part / 60 ** place, 0);
  if (value > limit) fault(`It must be from −${limit} to ${limit}`);
  return sign === "-" || side === sides[1] ? -value : value;
}

// Both angles from one text. The latitude is first, unless the letters say otherwise.
function readPosition(text) {
  const pair = plain(text).slice(0, 200).replace(/^[([]|[)\]]$/g, "");
  if (!pair) refuse("Give a position.");
  const turned = /^[^NS]*[EW].*[NS]/.test(pair);
  const read = (...halves) => ({
    latitude: readAngle(halves[+turned].trim(), "latitude"),
    longitude: readAngle(halves[+!turned].trim(), "longitude"),
  });
  for (const mark of ";,") if (pair.split(mark).length === 2) return read(...pair.split(mark));
  const readings = new Map();
  for (const gap of pair.matchAll(/[,/ ]+/g)) {
    try {
      const place = read(pair.slice(0, gap.index), pair.slice(gap.index + gap[0].length));
      readings.set(JSON.stringify(place), place);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
    }
  }
  if (readings.size !== 1) refuse(`${quoted(text)} is not one clear position. Put a semicolon between the latitude and the longitude.`);
  return [...readings.values()][0];
}

const QUANTITIES = {
  height: { what: "mast height", unit: "m", low: 0.1, high: 1000 },
  eirp: { what: "peak e.i.r.p.", unit: "dBm", low: -150, high: 120 },
  channel: { what: "channel width", unit: "MHz", low: 1, high: 5000 },
};

function readNumber(text, quantity) {
  const { what, unit, low, high } = QUANTITIES[quantity];
  if (!text.trim()) refuse(`Give the ${what} in ${unit}.`);
  // Three digits after a comma could be thousands.
  const found = new RegExp(String.raw`^([+-]?\d+(?:\.\d+|,(?!\d{3}\b)\d+)?) ?(?:${unit})?$`, "i").exec(plain(text));
  const value = found ? Number(found[1].replace(",", ".")) : NaN;
  if (!(value >= low && value <= high)) refuse(`${quoted(text)} is not a ${what} in ${unit}, from ${low} to ${high}.`);
  return value;
}

// A site from its texts, by name. Its position is in one of them or in two.
function readSite(texts) {
  const place =
    "position" in texts
      ? readPosition(texts.position)
      : { latitude: readAngle(texts.latitude, "latitude"), longitude: readAngle(texts.longitude, "longitude") };
  const numbers = Object.keys(QUANTITIES).filter((key) => key in texts);
  return { ...place, ...Object.fromEntries(numbers.map((key) => [key, readNumber(texts[key], key)])) };
}

// A header is known if it has one of the first words and no others but the second. So one with
// another unit or datum, such as "Height (ft)" or "Height AMSL", is never taken for ours.
const HEADERS = {
  name: ["name site id label", ""],
  latitude: ["latitude lat", "deg degrees dd dms decimal wgs84 wgs 84 site"],
  longitude: ["longitude lon long lng", "deg degrees dd dms decimal wgs84 wgs 84 site"],
  position: ["position coordinates", "wgs84 wgs 84 site"],
  height: ["height mast", "m metres meters in antenna agl above ground"],
  eirp: ["eirp", "dbm in peak max maximum"],
  channel: ["channel bandwidth", "mhz in width"],
};
const wordsOf = (header) => header.toLowerCase().replace(/\./g, "").match(/[\p{L}\p{N}]+/gu) || [];

function columnOf(header) {
  const words = wordsOf(header);
  return Object.keys(HEADERS).find((key) => {
    const [own, other] = HEADERS[key].map((listed) => listed.split(" "));
    return words.some((word) => own.includes(word)) && words.every((word) => [...own, ...other].includes(word));
  });
}

// Rows of cells. A spreadsheet quotes a cell that holds a line break, and may quote any other.
function splitRows(text) {
  const first = text.trimStart().split("\n")[0];
  const mark = [..."\t;,"].find((each) => first.includes(each)) || "\t";
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${mark}\\n]*))(${mark}|\\n|$)`, "y");
  const rows = [[]];
  while (cell.lastIndex < text.length) {
    const [, inQuotes, bare, end] = cell.exec(text);
    rows[rows.length - 1].push((inQuotes === undefined ? bare : inQuotes.replace(/""/g, '"')).trim());
    if (end === "\n") rows.push([]);
  }
  return rows.filter((cells) => cells.some(Boolean));
}

// The texts of each row by name, with any fault, and a sentence on how the columns were read.
function readList(text) {
  const rows = splitRows(text.replace(/\r\n?/g, "\n"));
  if (!rows.length) refuse("Paste some rows first.");
  const isNumber = (cell) => /^[NSEW+-]? ?\d[\d.,°'" :NSEW]*$/.test(plain(cell));
  const headers = rows[0].some(columnOf) && !rows[0].some(isNumber) ? rows.shift() : null;
  let keys = ["name", "latitude", "longitude", "height", "eirp"];
  if (headers) keys = headers.map(columnOf);
  else if (rows[0].length === 4 && rows.every(([first]) => isNumber(first))) keys.shift();
  else if (rows[0].length !== 5 || isNumber(rows[0][0]))
    refuse("Add a first row that names the columns: name, latitude, longitude, height and e.i.r.p.");
  keys = keys.map((key, n) => (key === "name" && keys.indexOf(key) < n ? undefined : key));

  const unread = (headers || []).filter((header, n) => header && !keys[n]);
  const left = unread.length ? ` These columns were not read: ${unread.map(quoted).join(", ")}.` : "";
  const twice = keys.find((key, n) => key && keys.indexOf(key) < n) || (keys.includes("position") && keys.includes("latitude") && "position");
  if (twice) refuse(`Two columns give the ${twice}. Keep one.`);
  for (const key of [...(keys.includes("position") ? [] : ["latitude", "longitude"]), "height", "eirp"]) {
    const { what = key, unit = "degrees" } = QUANTITIES[key] || {};
    if (!keys.includes(key)) refuse(`No column gives the ${what} in ${unit}. Name one “${key}”.${left}`);
  }
  const rival = unread.find((header) => wordsOf(header).some((word) => /^(height|eirp|erp|bandwidth)\d*$/.test(word)));
  if (rival) refuse(`The column ${quoted(rival)} could change the answers, and cannot be read. Rename or remove it.`);
  if (!rows.length) refuse("The list has no rows under its header.");

  const sites = rows.map((cells) => {
    const named = keys.map((key, n) => [key, cells[n] || ""]);
    const texts = Object.fromEntries(named.filter(([key, cell]) => key && (cell || key !== "channel")));
    const fault = cells.slice(keys.length).some(Boolean) ? "The row has more cells than there are columns." : "";
    return { texts, fault };
  });
  return { sites, said: headers ? left : ` The columns were read as ${keys.join(", ")}.` };
}
