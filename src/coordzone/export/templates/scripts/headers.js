// What a list's headers mean. The words are those of tables/, and a test holds the two together.
//
// A meaning has the `name` of a column of `coordzone sites`, or "position". It may have a `unit`,
// a kind of `radiated` power, a coordinate's `part` and `hemisphere`, or what comes `first`.
import { converted, QUANTITIES, unitIn } from "./quantities.js";
import { lookUp, vocabulary, wordsOf } from "./text.js";

const MOST_HEADER_WORDS = 14;
const PREFIXED_RANK = 500;

function isIn(list, word) {
  return vocabulary[list].includes(word);
}

function columnsNamed(stem) {
  return lookUp(vocabulary.stems, stem) ?? [];
}

export function isCoordinate(name) {
  return name === "latitude_deg" || name === "longitude_deg";
}

function headerWords(header) {
  return wordsOf(
    header
      .replace(/(?:effective|equivalent)[ _]isotropic(?:ally)?[ _]radiated[ _]power/i, " EIRP ")
      .replace(/effective[ _]radiated[ _]power/i, " ERP ")
      .replace(/^(?:[Pp]uissance |[Pp]otencia )?(?:PAR|PRA)(?![A-Za-z])/, " ERP ")
      .replace(/(?<=^|[\s([°'′])(?:["″”]|'')(?=[\s)\]]|$)/g, " sec ")
      .replace(/(?<=^|[\s([°])['′’](?=[\s)\]]|$)/g, " min "),
  );
}

/** Return the qualifiers that were run together into a text, or none if it is something else. */
function unglued(text) {
  if (isIn("qualifiers", text)) {
    return [text];
  }
  for (let end = Math.min(text.length - 1, 12); end > 0; end--) {
    const rest = isIn("qualifiers", text.slice(0, end)) ? unglued(text.slice(end)) : [];
    if (rest.length) {
      return [text.slice(0, end), ...rest];
    }
  }
  return [];
}

/** Yield each column's name among some words, the longest first, with the words around it. */
function* namesAmong(words) {
  for (let length = words.length; length > 0; length--) {
    for (let start = 0; start + length <= words.length; start++) {
      const stem = words.slice(start, start + length).join("");
      for (const column of columnsNamed(stem)) {
        yield { column, stem, before: words.slice(0, start), after: words.slice(start + length) };
      }
    }
  }
  const whole = words.join(""); // as in HeightFt
  for (let end = whole.length - 1; end > 0; end--) {
    const [stem, rest] = [whole.slice(0, end), whole.slice(end)];
    const isPlausible = end > 2 || lookUp(vocabulary.units, rest) || /[^ -~]/.test(whole);
    for (const column of isPlausible ? columnsNamed(stem) : []) {
      if (unglued(rest).length) {
        yield { column, stem, before: [], after: unglued(rest) };
      }
    }
  }
}

function qualifiedNumber(name, words) {
  const { extras, isOwned } = vocabulary.columns[name];
  const { unit, radiated, rest } = unitIn(words);
  const has = (...some) => some.some((word) => rest.includes(word));
  const isOwner = (word) => isIn("owners", word) && !["site", "station", "gps"].includes(word);
  const isHarmless = (word) =>
    isIn("fillers", word) || extras.includes(word) || (isOwned && isOwner(word));
  const isOfGround = has("ground", "grund") && !has("above", "agl", "uber");
  if ((radiated && name !== "eirp_dbm") || isOfGround || !rest.every(isHarmless)) {
    return undefined;
  }
  return { unit, radiated };
}

function qualifiedCoordinate(name, words) {
  const meant = (table) => new Set(words.map((word) => lookUp(table, word)).filter(Boolean));
  const [letters, parts] = [meant(vocabulary.hemispheres), meant(vocabulary.parts)];
  if (words.includes("s") && (name === "longitude_deg" || parts.has("minutes"))) {
    letters.delete("S");
    parts.add("seconds");
  }
  const isKnown = (word) =>
    lookUp(vocabulary.hemispheres, word) ||
    lookUp(vocabulary.parts, word) ||
    ["fillers", "owners", "positions"].some((list) => isIn(list, word));
  const sides = name === "latitude_deg" ? "NS" : "EW";
  if (!words.every(isKnown) || ![...letters].every((letter) => sides.includes(letter))) {
    return undefined;
  }
  if (parts.has("degrees") && parts.has("minutes")) {
    parts.add("packed");
  }
  return {
    part: ["packed", "seconds", "minutes", "hemisphere"].find((part) => parts.has(part)) ?? "",
    hemisphere: letters.size === 1 ? [...letters][0] : "",
  };
}

/** Return the meaning of a column's name with other words around it, if all are understood. */
function qualified({ column, stem, before, after }) {
  const { name } = column;
  const isOwnName = (word) => columnsNamed(word).some((other) => other.name === name);
  const words = [...before, ...after].filter((word) => !isOwnName(word));
  if (lookUp(vocabulary.radiated, stem) || lookUp(vocabulary.units, stem)) {
    words.push(stem);
  }
  if (!words.length) {
    return column;
  }
  if (!isCoordinate(name)) {
    const found = vocabulary.columns[name].unit && qualifiedNumber(name, words);
    return found && { ...column, ...found };
  }
  const found = qualifiedCoordinate(name, words);
  if (found || stem.length < 2) {
    return found && { ...column, ...found };
  }
  // A register's own prefix, as in SID_LAT_DEG
  const prefix = before.filter((word) => !isIn("qualifiers", word) && !isIn("owners", word));
  const isForeign = (word) => isIn("strangers", word) || columnsNamed(word).length;
  const prefixed = qualifiedCoordinate(
    name,
    words.filter((word) => !prefix.includes(word)),
  );
  if (!prefixed || prefix.some(isForeign)) {
    return undefined;
  }
  return { ...column, ...prefixed, rank: PREFIXED_RANK + column.rank };
}

/** Return the meaning of a header over both coordinates, such as "Position" or "Lon, lat". */
function positionMeaning(header) {
  const words = wordsOf(header).flatMap(
    (word) => /^(lat|long?)(lat|long?|lng)$/.exec(word)?.slice(1) ?? word,
  );
  const coordinateOf = (word) => columnsNamed(word).find((column) => isCoordinate(column.name));
  const names = words
    .map(coordinateOf)
    .filter(Boolean)
    .map((column) => column.name);
  const isHarmless = (word) =>
    coordinateOf(word) || isIn("qualifiers", word) || isIn("owners", word) || word === "utm";
  if (!words.every((word) => isHarmless(word) || isIn("positions", word))) {
    return undefined;
  }
  if (new Set(names).size === 2) {
    return { name: "position", first: names[0].replace("_deg", ""), rank: 1000 };
  }
  const isNamed = !names.length && words.some((word) => isIn("positions", word));
  return isNamed ? { name: "position", first: "latitude", rank: 1000 } : undefined;
}

/** Return whether a meaning's unit is one of its quantity. */
function hasFittingUnit({ name, unit }) {
  return !unit || !QUANTITIES[name] || converted(1, unit, name) !== undefined;
}

/** Return what a header most likely means, or undefined if any word of it is not understood. */
export function meaningOf(header) {
  let words = header.length < 200 ? headerWords(header) : [];
  if (words.length > MOST_HEADER_WORDS) {
    return undefined;
  }
  if (["utmzone", "zoneutm", "huso", "fuseau"].includes(words.join(""))) {
    return { name: "utm_zone", rank: 0 };
  }
  const bare = words.filter((word) => !isIn("gridWords", word) && !isIn("fillers", word));
  const axis = lookUp(vocabulary.axes, bare.join(""));
  if (axis) {
    words = [axis];
  }
  const meanings = [...namesAmong(words)].map(qualified).filter(Boolean);
  // "Power (dBm EIRP)" names both, and only the e.i.r.p. understands all of it.
  const meaning = meanings.find(hasFittingUnit) ?? meanings[0];
  return (axis ? undefined : positionMeaning(header)) ?? meaning;
}
