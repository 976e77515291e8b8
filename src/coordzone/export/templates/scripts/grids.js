// Eastings and northings, in UTM or in the study's own system. export/grid_fits.py fits them.
import { longitudeNear } from "./geodesy.js";
import { plain, planner, quoted, rounded, Unreadable } from "./text.js";

const FALSE_NORTHING_M = 10_000_000;
const GRID_DECIMALS = 8;
// A number of metres. Its thousands may be set off, and then its decimals are not three.
const METRES = String.raw`-?(?:\d{1,3}(?:[ .,']\d{3}){1,2}|\d{4,8})(?:[.,]\d+)?`;
const UTM_ZONE = /^(?:UTM ?)?(?:ZONE ?)?(\d{1,2}) ?(NORTH|SOUTH|[C-HJ-NP-X])(?![A-Z])[ ,;:]*/;

function chebyshev(share, count) {
  const values = [1, share];
  while (values.length < count) {
    values.push(2 * share * values.at(-1) - values.at(-2));
  }
  return values;
}

/** Return the place at some coordinates of a fitted grid, or undefined if they are off the fit. */
function placeOn(fit, x, y, meridianDeg = 0) {
  const [left, bottom, right, top] = fit.box;
  if (!(x >= left && x <= right && y >= bottom && y <= top)) {
    return undefined;
  }
  const alongX = chebyshev((2 * (x - left)) / (right - left) - 1, fit.latitude.length);
  const alongY = chebyshev((2 * (y - bottom)) / (top - bottom) - 1, fit.latitude.length);
  const summed = (coefficients) => {
    let sum = 0;
    coefficients.forEach((row, i) => {
      row.forEach((coefficient, j) => {
        sum += coefficient * alongX[i] * alongY[j];
      });
    });
    return sum;
  };
  return {
    latitude: rounded(summed(fit.latitude), GRID_DECIMALS),
    longitude: rounded(longitudeNear(summed(fit.longitude) + meridianDeg, 0), GRID_DECIMALS),
  };
}

function placeInUtm(zone, easting, northing) {
  const [, number, letter] = UTM_ZONE.exec(plain(zone).toUpperCase()) ?? [];
  if (!(number >= 1 && number <= 60)) {
    throw new Unreadable(
      `${quoted(zone)} is no UTM zone with its letter, such as 30T or 30 north.`,
    );
  }
  // The bands from N on are northern. But S, which is one of them, is also written for south.
  const northings = [];
  if (letter !== "SOUTH" && letter >= "N") {
    northings.push(northing);
  }
  if (letter.startsWith("S") || letter < "N") {
    northings.push(northing - FALSE_NORTHING_M);
  }
  const [place, ...others] = northings
    .map((y) => placeOn(planner.utm, easting, y, 6 * number - 183))
    .filter(Boolean);
  if (!place) {
    throw new Unreadable(
      `In UTM zone ${number} ${letter}, easting ${easting} and northing ${northing} are nowhere ` +
        "near a station of this page. The easting comes first.",
    );
  }
  return { ...place, others };
}

/** Return the place at an easting and a northing. With no UTM zone, they are in the study's grid. */
export function placeInGrid(zone, easting, northing) {
  if (zone) {
    return placeInUtm(zone, easting, northing);
  }
  if (!planner.grid) {
    throw new Unreadable(
      `${easting} and ${northing} look like an easting and a northing, but not of which system. ` +
        "If they are UTM, give their own zone too, as in 30T 384000 4479000.",
    );
  }
  const place = placeOn(planner.grid, easting, northing);
  if (!place) {
    throw new Unreadable(
      `In ${planner.grid.name}, easting ${easting} and northing ${northing} are nowhere near a ` +
        "station of this page. The easting comes first.",
    );
  }
  return { ...place, others: [placeOn(planner.grid, northing, easting)].filter(Boolean) };
}

/** Return whether a text is too large a number to be degrees. */
export function isMetres(text) {
  const whole = new RegExp(`^${METRES}(?: ?m)?$`, "i");
  return whole.test(plain(text)) && !/^-?\d{1,3}[.,]\d{3}$/.test(plain(text));
}

export function readMetres(text) {
  const number = plain(text).replace(/ ?m$/i, "");
  if (!number) {
    throw new Unreadable("Give both the easting and the northing.");
  }
  if (!new RegExp(`^${METRES}$`).test(number)) {
    throw new Unreadable(`${quoted(text)} is not an easting or a northing.`);
  }
  const [, whole, decimals] = /^(-?\d{1,3}(?:[ .,']\d{3}){1,2}(?!\d)|-?\d+)[.,]?(\d*)$/.exec(
    number,
  );
  return Number(`${whole.replace(/[ .,']/g, "")}.${decimals}`);
}

/** Return the place that a text gives as an easting and a northing, or undefined if it does not. */
export function readGridPosition(text) {
  const capitals = text.toUpperCase();
  const zone = UTM_ZONE.exec(capitals)?.[0] ?? "";
  const pair = new RegExp(
    `^(?:[EX][ :=]*)?(${METRES}) ?M? ?E?[ ,;/]+(?:[NY][ :=]*)?(${METRES}) ?M? ?N?$`,
  );
  const [, easting, northing] = pair.exec(capitals.slice(zone.length)) ?? [];
  if (!easting || !(isMetres(easting) || isMetres(northing))) {
    return undefined;
  }
  return placeInGrid(zone, readMetres(easting), readMetres(northing));
}
