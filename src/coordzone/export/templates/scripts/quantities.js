// Heights, powers and channel widths, in any unit that tables/units.py knows.
import {
  lookUp,
  plain,
  planner,
  quoted,
  rounded,
  Unreadable,
  vocabulary,
  wordsOf,
} from "./text.js";

/** By the name of its column: what a quantity is called, its own unit and its range. */
export const QUANTITIES = {
  height_m: { what: "mast height", unit: "m", low: 0.1, high: 1000 },
  eirp_dbm: { what: "peak e.i.r.p.", unit: "dbm", low: -150, high: 120 },
  bandwidth_mhz: { what: "channel width", unit: "mhz", low: 0.001, high: 5000 },
};
const QUANTITY_DECIMALS = 4;

export function unitInWords(symbol) {
  const shown = symbol.split("/").map((part) => lookUp(vocabulary.shownUnits, part) ?? part);
  return shown.join("/");
}

/** Return the unit that some words state, whether it is "eirp" or "erp", and the other words. */
export function unitIn(words) {
  const meant = (table) => [...new Set(words.map((word) => lookUp(table, word)).filter(Boolean))];
  const isOther = (word) => !lookUp(vocabulary.units, word) && !lookUp(vocabulary.radiated, word);
  return {
    unit: meant(vocabulary.units).join("/"),
    radiated: meant(vocabulary.radiated).join("/"),
    rest: words.filter(isOther),
  };
}

/** Return a value in a quantity's own unit, or undefined if its unit is of something else. */
export function converted(value, unit, name) {
  const { lengthsM, frequenciesHz, powersDbm, densitiesDbm } = vocabulary;
  if (name === "height_m") {
    return lookUp(lengthsM, unit) && value * lengthsM[unit];
  }
  if (name === "bandwidth_mhz") {
    return lookUp(frequenciesHz, unit) && (value * frequenciesHz[unit]) / frequenciesHz.mhz;
  }
  const levelsDbm = planner.channelMhz ? powersDbm : { ...powersDbm, ...densitiesDbm };
  if (lookUp(levelsDbm, unit) === undefined) {
    return undefined;
  }
  return levelsDbm[unit] + (unit.startsWith("db") ? value : 10 * Math.log10(value));
}

function wrongUnit(text, unit, name) {
  const { what, unit: own } = QUANTITIES[name];
  if (name === "eirp_dbm" && /^[^/]+\/.?hz$/.test(unit)) {
    return new Unreadable(`${quoted(text)} is a density. Give the e.i.r.p. of the whole channel.`);
  }
  if (unit === "megawatt") {
    return new Unreadable(`In ${quoted(text)}, MW can be megawatts or milliwatts. Give dBm.`);
  }
  return new Unreadable(
    `${quoted(text)} is in ${unitInWords(unit)}, which is no unit of a ${what} such as ` +
      `${unitInWords(own)}.`,
  );
}

/**
 * Read a quantity, and return its value in its own unit with whether any unit was stated.
 *
 * The header's unit counts unless the text has one of its own.
 */
export function readQuantity(text, name, header = {}) {
  const { what, unit: ownUnit, low, high } = QUANTITIES[name];
  if (!text.trim()) {
    throw new Unreadable(`Give the ${what}${what.endsWith(".") ? "" : "."}`);
  }
  const [, digits, after] = /^([+-]? ?(?:\d+[.,]?\d*|[.,]\d+))(\D*)$/.exec(plain(text)) ?? [];
  if (!digits) {
    throw new Unreadable(`The ${what} must be one number, and is ${quoted(text)}.`);
  }
  const stated = unitIn(wordsOf(after.replace(/^ ?'$/, "ft")));
  const unknown = stated.rest.filter((word) => !(word === "agl" && name === "height_m"));
  if (unknown.length || /[+?<>~"-]/.test(after) || (stated.radiated && name !== "eirp_dbm")) {
    throw new Unreadable(
      `In the ${what} ${quoted(text)}, ${quoted(after.trim())} is not understood.`,
    );
  }
  const unit = stated.unit || header.unit || ownUnit;
  const canBeThousands = name !== "height_m" && !unit.startsWith("db");
  if (canBeThousands && /^[1-9]\d{0,2}[.,]\d{3}$/.test(digits)) {
    throw new Unreadable(
      `The ${what} ${quoted(text)} can be read as thousands or as decimals. Write thousands ` +
        "with no mark, and decimals with two or four digits.",
    );
  }
  let value = converted(Number(digits.replace(" ", "").replace(",", ".")), unit, name);
  if (value === undefined) {
    throw wrongUnit(text, unit, name);
  }
  if ([stated.radiated, header.radiated].includes("erp")) {
    value += vocabulary.dipoleDbi;
  }
  if (!(value >= low && value <= high)) {
    const range = `${low} to ${high} ${unitInWords(ownUnit)}`.replace("-", "−");
    throw new Unreadable(`The ${what} ${quoted(text)} is not from ${range}.`);
  }
  return { value: rounded(value, QUANTITY_DECIMALS), hasUnit: Boolean(stated.unit || header.unit) };
}
