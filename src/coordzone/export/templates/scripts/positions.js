// Positions as planners write them. Whatever could mean two things is refused.
import { readGridPosition } from "./grids.js";
import {
  attempt,
  lookUp,
  plain,
  quoted,
  rounded,
  Unreadable,
  vocabulary,
  wordsOf,
} from "./text.js";

const ANGLE_DECIMALS = 8;
const PART = String.raw`(\d{1,3}(?:\.\d*)?|\.\d+)`;
const SECONDS = `(?:(?: ?[':] ?|[ -])${PART} ?"?| ?')?`;
const ANGLE = new RegExp(
  `^([NSEW]?) ?([+-]?) ?${PART}(?:(?: ?(?:°|DEG|D|:) ?|[ -])${PART}${SECONDS}| ?(?:°|DEG))? ?([NSEW]?)$`,
);
// The ITU's notices write 004W2212, and aeronautical lists 0042212W or W0042212.
const PACKED = [
  /^(?<d>\d{1,3})(?<h>[NSEW])(?<m>\d\d)(?<s>\d\d(?:\.\d+)?)$/,
  /^(?<d>\d{2,3})(?<m>\d\d)(?<s>\d\d(?:\.\d+)?) ?(?<h>[NSEW])$/,
  /^(?<h>[NSEW]) ?(?<d>\d{2,3})(?<m>\d\d)(?<s>\d\d(?:\.\d+)?)$/,
];
const DECIMAL = String.raw`([+-]?\d{1,3}(?:\.\d+)?)`;
// Each has the latitude and then the longitude. A link's marker comes before the middle of its map.
const IN_LINKS = [
  `!3d${DECIMAL}!4d${DECIMAL}`,
  `[?&]mlat=${DECIMAL}&mlon=${DECIMAL}`,
  `[?&](?:q|query|coordinate|destination|marker)=(?:loc:)?${DECIMAL},[ +]*${DECIMAL}`,
  `(?:sp=point\\.|/search/|/place/|^geo:)${DECIMAL}[,_][ +]*${DECIMAL}`,
  `(?:@|[?&](?:ll|cp|center)=)${DECIMAL}[,~]${DECIMAL}`,
  `map=[\\d.]+/${DECIMAL}/${DECIMAL}`,
].map((pattern) => new RegExp(pattern));

/** Return N, S, E or W for a hemisphere's letter or word, or else undefined. */
export function hemisphereOf(text) {
  return lookUp(vocabulary.hemispheres, wordsOf(text).join(""));
}

/** Return an angle's text in capitals, with letters for hemispheres and its packed parts apart. */
function spelledOut(text) {
  let angle = plain(text)
    .replace(/(?<=\d) ?m ?([\d.,]+) ?s/, "'$1")
    .replace(/\p{L}{2,}|[^\P{L}A-Za-z]/gu, (word) => hemisphereOf(word) ?? word)
    .toUpperCase()
    .replace(/,/g, ".");
  for (const form of PACKED) {
    angle = angle.replace(form, "$<d> $<m> $<s> $<h>");
  }
  return angle;
}

/** Read a "latitude" or a "longitude". A header may give the hemisphere of an unsigned one. */
export function readAngle(text, what, headerSide = "") {
  const [sides, limit] = what === "latitude" ? ["NS", 90] : ["EW", 180];
  const fault = (cause) => new Unreadable(`${quoted(text)} is not a ${what}. ${cause}.`);
  if (!text.trim()) {
    throw new Unreadable(`Give the ${what}.`);
  }
  const found = ANGLE.exec(spelledOut(text));
  if (!found) {
    throw fault("It is neither decimal degrees, nor degrees, minutes and seconds");
  }
  const [, before, sign, degrees, minutes, seconds, after] = found;
  const side = before + after || headerSide;
  const parts = [degrees, minutes, seconds].filter(Boolean);
  if (side.length > 1 || !sides.includes(side)) {
    throw fault(`A ${what} is ${sides[0]} or ${sides[1]}. Check that the two are not swapped`);
  }
  if (sign && (before || after || side === sides[1])) {
    throw fault("It has both a sign and a hemisphere. Keep the one that is right");
  }
  if (parts.slice(0, -1).some((part) => part.includes("."))) {
    throw fault("Only the last of degrees, minutes and seconds may have decimals");
  }
  if (parts.slice(1).some((part) => part >= 60)) {
    throw fault("Minutes and seconds must be under 60");
  }
  const value = parts.reduce((sum, part, place) => sum + part / 60 ** place, 0);
  if (value > limit) {
    const order = what === "latitude" && value <= 180 ? ", and it comes before the longitude" : "";
    throw fault(`It must be from −${limit} to ${limit}${order}`);
  }
  return rounded(sign === "-" || side === sides[1] ? -value : value, ANGLE_DECIMALS);
}

function placeOf(latitude, longitude) {
  return {
    latitude: readAngle(latitude.trim(), "latitude"),
    longitude: readAngle(longitude.trim(), "longitude"),
  };
}

function readMapLink(link) {
  const decoded = link.replace(/%([2-7][0-9A-F])/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  // A place's page can name others before its own, and an Android link has 0,0 before its query.
  for (const form of IN_LINKS) {
    const found = [...decoded.matchAll(new RegExp(form, "g"))].at(-1);
    if (found) {
      return placeOf(found[1], found[2]);
    }
  }
  throw new Unreadable(
    "This link holds no coordinates, as a shortened one does not. Open it, and copy the " +
      "coordinates or the long address.",
  );
}

/** Read two angles, whose gap could be any of several. */
function readPair(pair, isLongitudeFirst) {
  const read = (first, second) =>
    isLongitudeFirst ? placeOf(second, first) : placeOf(first, second);
  for (const mark of ";,") {
    if (pair.split(mark).length === 2) {
      return read(...pair.split(mark));
    }
  }
  const gaps = [...pair.matchAll(/[,/ ]+|(?<=\d{4}[NS])(?=\d{5})|(?<=["'][NS])(?=\d)/g)];
  const halves = gaps.map((gap) => [
    pair.slice(0, gap.index),
    pair.slice(gap.index + gap[0].length),
  ]);
  if (!halves.length) {
    throw new Unreadable(`${quoted(pair)} is one coordinate. Give a latitude and a longitude.`);
  }
  const readings = halves.flatMap((each) =>
    attempt(
      () => [read(...each)],
      () => [],
    ),
  );
  if (!readings.length) {
    return read(...halves[Math.floor(halves.length / 2)]); // which is refused, with its cause
  }
  if (new Set(readings.map((place) => JSON.stringify(place))).size > 1) {
    throw new Unreadable(
      `${quoted(pair)} can be split in two ways. Put a semicolon between the latitude and the ` +
        "longitude.",
    );
  }
  return readings[0];
}

/**
 * Read a position from one text. The latitude is first, unless letters or `first` say otherwise.
 *
 * The place may have `others`: further places that the text could have meant.
 */
export function readPosition(text, first = "latitude") {
  const whole = plain(text.slice(0, 4000));
  if (!whole) {
    throw new Unreadable("Give a position.");
  }
  if (/^(?:https?:|geo:|www\.|[a-z]+(?:\.[a-z]+)+\/)/i.test(whole)) {
    return readMapLink(whole);
  }
  const point = /^POINT ?\( ?(\S+) (\S+) ?\)$/i.exec(whole);
  if (point) {
    return placeOf(point[2], point[1]);
  }
  if (!/\d/.test(whole)) {
    throw new Unreadable(`${quoted(whole)} has no coordinates. This page cannot look up a name.`);
  }
  const pair = whole.slice(0, 200).replace(/^[([] ?| ?[)\]]$/g, "");
  const letters = pair.replace(/\p{L}{2,}/gu, (word) => hemisphereOf(word) ?? "").match(/[NSEW]/g);
  const isLongitudeFirst =
    letters?.length === 2 ? "EW".includes(letters[0]) : first === "longitude";
  return readGridPosition(pair) ?? readPair(pair, isLongitudeFirst);
}
