// How each column of a pasted list is read, which the page shows and the reader can change.
import { isMetres } from "./grids.js";
import { isCoordinate, meaningOf } from "./headers.js";
import { hemisphereOf, readPosition } from "./positions.js";
import { QUANTITIES, unitIn, unitInWords } from "./quantities.js";
import { attempt, lookUp, plain, vocabulary, wordsOf } from "./text.js";

export const NOT_NEEDED = { name: "ignore" };
/** The columns that tell an antenna from the study's, with their words. */
export const ANTENNA_COLUMNS = {
  preset: "Antenna: preset",
  pattern: "Antenna: pattern",
  rows: "Antenna: rows",
  columns: "Antenna: columns",
  downtilt_deg: "Antenna: downtilt, °",
  user_distance_sigma_m: "Cell: Rayleigh distance, m",
  cell_radius_m: "Cell: radius, m",
  user_min_distance_m: "Cell: nearest user, m",
};
const COLUMN_TITLES = {
  ...ANTENNA_COLUMNS,
  ignore: "Not needed",
  name: "Name",
  latitude_deg: "Latitude",
  longitude_deg: "Longitude",
  position: "Position",
  easting: "Easting",
  northing: "Northing",
  utm_zone: "UTM zone",
  height_m: "Height above the ground",
  eirp_dbm: "Peak e.i.r.p.",
  bandwidth_mhz: "Channel width",
};
const inUnits = (name, units, radiated = "") => units.map((unit) => ({ name, unit, radiated }));
const inParts = (name) => ["", "minutes", "seconds", "hemisphere"].map((part) => ({ name, part }));
/** What the reader can say that a column holds. */
export const CHOICES = [
  NOT_NEEDED,
  { name: "name" },
  ...inParts("latitude_deg"),
  ...inParts("longitude_deg"),
  { name: "position", first: "latitude" },
  { name: "position", first: "longitude" },
  { name: "easting" },
  { name: "northing" },
  { name: "utm_zone" },
  ...inUnits("height_m", ["m", "ft"]),
  ...inUnits("eirp_dbm", ["dbm", "dbw", "w", "kw", "mw"]),
  ...inUnits("eirp_dbm", ["dbm", "dbw", "w", "kw"], "erp"),
  ...inUnits("bandwidth_mhz", ["mhz", "khz", "ghz"]),
  ...Object.keys(ANTENNA_COLUMNS).map((name) => ({ name })),
];
const SIDE_WORDS = { S: "south", W: "west" };
const OLD_DATUM = new RegExp(vocabulary.oldDatums, "i");

export function meaningInWords({ name, unit, radiated, part, hemisphere, first }) {
  const words = [radiated === "erp" ? "Peak e.r.p." : COLUMN_TITLES[name]];
  if (QUANTITIES[name]) {
    words.push(unit ? unitInWords(unit) : `${unitInWords(QUANTITIES[name].unit)} assumed`);
  }
  words.push(part, SIDE_WORDS[hemisphere], first && `${first} first`);
  return words.filter(Boolean).join(", ");
}

/** Return what two columns share if they give the same value. */
export function slotOf({ name, part }) {
  return part && part !== "packed" ? `${name} ${part}` : name;
}

function leadingNumber(cell) {
  return Number.parseFloat(plain(cell).replace(",", "."));
}

function isUsualWidth(cell) {
  const isWidth = /^\d+(?:[.,]\d+)? ?(?:mhz)?$/i.test(plain(cell));
  const value = leadingNumber(cell);
  const { usual } = vocabulary.columns.bandwidth_mhz;
  return isWidth && usual.some(([low, high]) => value >= low && value <= high);
}

function holdsPosition(cell) {
  return attempt(
    () => Boolean(readPosition(cell)),
    () => /\d{4}.*\d{4}/.test(cell),
  );
}

/** Return a header's meaning as far as the filled cells under it bear it out. */
function meaningOver(header, cells) {
  const meaning = meaningOf(header);
  if (!meaning || (meaning.isVague && !cells.every(isUsualWidth))) {
    return undefined;
  }
  if (meaning.name === "position" && !cells.slice(0, 20).some(holdsPosition)) {
    return undefined;
  }
  if (isCoordinate(meaning.name) && cells.length && cells.every(hemisphereOf)) {
    return { ...meaning, part: "hemisphere", hemisphere: "" };
  }
  const isAxis = wordsOf(header).some((word) => lookUp(vocabulary.axes, word));
  if (isCoordinate(meaning.name) && isAxis && cells.some(isMetres)) {
    return { name: meaning.name === "latitude_deg" ? "northing" : "easting", rank: meaning.rank };
  }
  return meaning;
}

/** Return a header's words. Those of heightType and sector1 are parted too. */
function partedWords(header) {
  return wordsOf(header.replace(/(?<=[A-Za-z][a-z])(?=[A-Z\d])/g, " ").replace("#", " no "));
}

/** Return the suspicion of a column that may change a value's meaning, as tables/modifiers.py. */
function modifierOf(header, cells) {
  const spaced = partedWords(header).join(" ");
  const fitting = vocabulary.modifiers.filter(
    (modifier) =>
      new RegExp(modifier.header).test(spaced) && !new RegExp(modifier.unless).test(spaced),
  );
  const changing = (cell) => fitting.find((modifier) => new RegExp(modifier.cell, "i").test(cell));
  const first = cells.map(changing).find(Boolean);
  return first && { what: first.what, changes: (cell) => Boolean(changing(cell)) };
}

/** Return the suspicion of a column that may give a row a second position. */
function secondPositionOf(header, cells) {
  const words = partedWords(header);
  const namesOne = (word) => isCoordinate(meaningOf(word)?.name);
  const isOther = (word) =>
    vocabulary.strangers.includes(word) ||
    (word.length > 1 && ["minutes", "seconds"].includes(lookUp(vocabulary.parts, word)));
  if (!cells.length || !words.some(namesOne) || words.some(isOther)) {
    return undefined;
  }
  const isAntennas = words.some((word) => vocabulary.antennaWords.includes(word));
  const changes = (cell, place, cellsOfRow) => {
    const decimals = /^[-+]?\d{1,3}[.,](\d+)$/.exec(plain(cell))?.[1];
    if (!decimals) {
      return isAntennas && cellsOfRow.filter((other) => other === cell).length === 1;
    }
    const slackDeg = Math.max(vocabulary.sameDeg, 10 ** -decimals.length);
    const apartDeg = (own) => Math.abs(Math.abs(leadingNumber(cell)) - Math.abs(own));
    return [place.latitude, place.longitude].every((own) => apartDeg(own) > slackDeg);
  };
  return { what: "position", changes };
}

/** Return whether a header and its cells suggest a channel's width, as tables/unread.py does. */
function suggestsWidth(header, cells) {
  const { hints, unless, channelWords, numberingWords, prose, low, high } = vocabulary.bandwidth;
  const words = partedWords(header);
  const whole = words.join("");
  const isAmong = (list) => words.some((word) => list.includes(word));
  if (new RegExp(unless).test(whole) || isAmong(numberingWords)) {
    return false;
  }
  const isTelling = (hint) => hint.length > 4 || /[^ -~]/.test(hint);
  if (isAmong(hints) || hints.some((hint) => isTelling(hint) && whole.includes(hint))) {
    return true;
  }
  const { unit } = unitIn(words);
  if (unit === "mhz" || unit === "khz" || (!unit && isAmong(channelWords))) {
    const most = unit === "khz" ? 1000 * high : high;
    return cells.map(leadingNumber).some((number) => number > low && number < most);
  }
  return cells.some((cell) => new RegExp(prose, "i").test(cell));
}

/** Return the meaning of a header such as "EIRP 2" or "Roof height", without its number or scope. */
function rivalMeaning(header) {
  const words = wordsOf(header.replace(/\d+/g, " "));
  const isScope = (word) => vocabulary.scopes.includes(word) || /^[a-f]$/.test(word);
  const meaning = meaningOf(words.filter((word) => !isScope(word)).join(" "));
  if (meaning && QUANTITIES[meaning.name] && !meaning.isVague) {
    return meaning;
  }
  const { unit, radiated } = unitIn(words);
  return radiated ? { name: "eirp_dbm", unit, radiated } : undefined;
}

/** Return what an unread column may give or change, as the name of a column, or else undefined. */
function suspicionOf(header, cells) {
  const words = wordsOf(header);
  const isPart = ["minutes", "seconds"].includes(lookUp(vocabulary.parts, words.join("")));
  const isSide = cells.length && cells.every(hemisphereOf) && cells.some(isSouthOrWest);
  if (isPart || isSide || cells.some((cell) => OLD_DATUM.test(cell))) {
    return { name: "position" };
  }
  const width = suggestsWidth(header, cells) ? { name: "bandwidth_mhz" } : undefined;
  return (
    modifierOf(header, cells) ?? secondPositionOf(header, cells) ?? rivalMeaning(header) ?? width
  );
}

function isSouthOrWest(cell) {
  return "SW".includes(hemisphereOf(cell));
}

/**
 * Return how to read the columns under some headers.
 *
 * Each has its `header`. One that is read has a `meaning`. One that is not read, though it could
 * change an answer, has a `suspicion`: the meaning that it may have, or else `what` it may change
 * and whether a cell `changes` that.
 */
export function columnsUnder(headers, rows) {
  const filled = headers.map((_, place) => rows.map((cells) => cells[place]).filter(Boolean));
  const meanings = headers.map((header, place) => meaningOver(header, filled[place]));
  const has = (name) => meanings.some((meaning) => meaning?.name === name);
  const givesWay = (meaning, place) =>
    meanings.some(
      (other, otherPlace) =>
        other &&
        slotOf(other) === slotOf(meaning) &&
        (other.rank < meaning.rank || (other.rank === meaning.rank && otherPlace < place)),
    );
  const isSpare = ({ name }) =>
    (name === "position" && has("latitude_deg")) ||
    (["easting", "northing"].includes(name) && (has("latitude_deg") || has("position")));

  return headers.map((header, place) => {
    const meaning = meanings[place];
    if (!meaning) {
      return { header, suspicion: suspicionOf(header, filled[place]) };
    }
    if (vocabulary.edges.includes(meaning.name)) {
      return { header, suspicion: { name: "bandwidth_mhz" } };
    }
    if (!lookUp(COLUMN_TITLES, meaning.name) || isSpare(meaning)) {
      return { header, isConducted: vocabulary.conducted.includes(meaning.name) };
    }
    if (givesWay(meaning, place)) {
      // A mast's own height beside its antenna's is no rival.
      const isRival = QUANTITIES[meaning.name] && !meaning.isVague && !/mast/i.test(header);
      return { header, suspicion: isRival ? meaning : secondPositionOf(header, filled[place]) };
    }
    return { header, meaning };
  });
}
