// The answer for one site, from all the page's stations, and its reasons in words.
import { between, placeInWords } from "./geodesy.js";
import { channelCountsDb, hasOtherAntenna, Whereabouts } from "./rule.js";
import { planner } from "./text.js";

const MOST_STATIONS_NAMED = 4;
// Every height at which a tier of some station begins or ends
const TIER_HEIGHTS_M = [
  ...new Set(
    planner.stations.flatMap(({ tiers }) => tiers.flatMap((t) => [t.minHeightM, t.maxHeightM])),
  ),
].sort((one, other) => one - other);
const TIER_POWERS_DBM = new Map(
  planner.stations.map((station) => [
    station,
    [...new Set(station.tiers.map((tier) => tier.maxEirpDbm))],
  ]),
);

/** Return an e.i.r.p. to a tenth. It is rounded down, so that a limit holds for what is printed. */
function dbmInWords(eirpDbm) {
  return `${(Math.floor(10 * eirpDbm + 0.01) / 10).toFixed(1).replace("-", "−")} dBm`;
}

export function namesInWords(names) {
  if (names.length > MOST_STATIONS_NAMED) {
    const more = names.length - MOST_STATIONS_NAMED + 1;
    return `${names.slice(0, MOST_STATIONS_NAMED - 1).join(", ")} and ${more} more`;
  }
  return new Intl.ListFormat("en-GB").format(names);
}

function rulingOf(station, site) {
  const whereabouts = new Whereabouts(station, site);
  const moreDb = channelCountsDb(station, site.channelMhz);
  const isOther = hasOtherAntenna(station, site);
  const ruling = whereabouts.judge(site.heightM, site.eirpDbm + moreDb, isOther);
  return { ...ruling, station, whereabouts, moreDb, isOther, km: whereabouts.nearestKm };
}

/** Return the places that a position may have been meant for, each with the slip that was made. */
function slipsOf({ latitude, longitude, others = [] }) {
  const slips = others.map((place) => ({
    place,
    slip: "Its grid coordinates can be read another way",
  }));
  for (const [north, east] of [
    [1, 1],
    [1, -1],
    [-1, 1],
    [-1, -1],
  ]) {
    if (north < 0 || east < 0) {
      const place = { latitude: north * latitude, longitude: east * longitude };
      slips.push({ place, slip: "A sign may be wrong, as south and west are negative" });
    }
    if (Math.abs(longitude) <= 90) {
      const place = { latitude: north * longitude, longitude: east * latitude };
      slips.push({ place, slip: "The latitude and the longitude may be swapped" });
    }
  }
  return slips;
}

/** Return why a site's position may not be the one that was meant, or else "". */
function doubtOfPosition(site, rulings) {
  const slips = slipsOf(site);
  for (const { station } of rulings.filter(({ station, km }) => km > station.reachKm)) {
    for (const { place, slip } of slips) {
      const isNear = between(station.antennas[0], place).km <= station.reachKm;
      if (isNear && !rulingOf(station, { ...site, ...place }).isFree) {
        return `${slip}: ${placeInWords(place)} is near ${station.name}, and is not free.`;
      }
    }
  }
  if (rulings[0].km > planner.farthestKm && !lackingFor(site).some(({ place }) => place)) {
    const km = Math.round(rulings[0].km).toLocaleString("en");
    return `The place is ${km} km from the nearest station. Are its signs and its order right?`;
  }
  return "";
}

function whyNotHeld({ tier, isOther, moreDb }, site) {
  if (site.heightM > tier.maxHeightM) {
    return `No tier holds a mast over ${tier.maxHeightM} m`;
  }
  if (site.eirpDbm + moreDb > tier.maxEirpDbm + planner.roundingDb) {
    return `No tier holds a mast over ${dbmInWords(tier.maxEirpDbm - moreDb)}`;
  }
  if (isOther && !tier.anyAntenna) {
    return "No tier holds another antenna than the study's";
  }
  return `No tier holds a mast under ${tier.minHeightM} m`;
}

function reasonOf(ruling, site) {
  const { station, tier, isHeld, isInside, isUnsearched } = ruling;
  const side = isInside ? "inside" : "outside";
  const named = `the ${tier === station.tiers[0] ? "zone" : "tier"} for ${tier.masts}`;
  if (!isHeld) {
    return `${whyNotHeld(ruling, site)}. The place is ${side} the nearest, ${named}.`;
  }
  if (isUnsearched && !isInside) {
    return `The place is beyond the ${tier.radiusKm} km that were searched for ${named}.`;
  }
  const isCaveatDue = !isInside && station.caveat && ruling.km <= tier.radiusKm;
  return `The place is ${side} ${named}.${isCaveatDue ? ` ${station.caveat}` : ""}`;
}

/** Return the heights at which a mast of some power is free of all stations, or else undefined. */
function freeHeights(rulings, eirpDbm) {
  const isFreeAt = (heightM) =>
    rulings.every(
      ({ whereabouts, moreDb, isOther }) =>
        whereabouts.judge(heightM, eirpDbm + moreDb, isOther).isFree,
    );
  let top = TIER_HEIGHTS_M.findIndex(isFreeAt);
  if (top < 0) {
    return undefined;
  }
  const lowestM = TIER_HEIGHTS_M[top];
  const isFreeUpTo = (nextM) => isFreeAt(nextM) && isFreeAt((TIER_HEIGHTS_M[top] + nextM) / 2);
  while (top + 1 < TIER_HEIGHTS_M.length && isFreeUpTo(TIER_HEIGHTS_M[top + 1])) {
    top += 1;
  }
  return lowestM < TIER_HEIGHTS_M[top] ? `${lowestM} to ${TIER_HEIGHTS_M[top]} m` : `${lowestM} m`;
}

/** Return in words the masts that are free at a place, with the site's own channel and antenna. */
function freeMasts(rulings) {
  const ranks = Math.min(...rulings.map(({ station }) => TIER_POWERS_DBM.get(station).length));
  const byHeights = new Map();
  for (let rank = 0; rank < ranks; rank++) {
    const eirpDbm = Math.min(
      ...rulings.map(({ station, moreDb }) => TIER_POWERS_DBM.get(station)[rank] - moreDb),
    );
    const heights = freeHeights(rulings, eirpDbm);
    if (heights) {
      byHeights.set(heights, `${heights}, up to ${dbmInWords(eirpDbm)}`);
    }
  }
  return [...byHeights.values()].join("; or ");
}

/** Return the stations that could not be computed and that a site may concern. */
function lackingFor(site) {
  return planner.lacking.filter(
    ({ place }) => !place || between(place, site).km <= planner.farthestKm,
  );
}

/**
 * Return the answer for a site. Its `verdict` is "yes", "no" or "unknown". Only "no" frees it.
 *
 * The `rulings` are those that gave the verdict, and `nearest` is that of the nearest station.
 */
export function answerFor(site, isPositionSure) {
  const all = planner.stations.map((station) => rulingOf(station, site));
  all.sort((one, other) => one.km - other.km);
  const inReach = all.filter((ruling, index) => index === 0 || ruling.km <= planner.farthestKm);
  const needed = inReach.filter((ruling) => ruling.isInside);
  const unsure = inReach.filter((ruling) => !ruling.isInside && !ruling.isFree);
  const lacking = lackingFor(site).map(({ name }) => name);
  const doubt = isPositionSure ? "" : doubtOfPosition(site, all);
  const namesOf = (some) => [...new Set(some.map(({ station }) => station.name))];

  const rulings = needed.length || unsure.length ? [...needed, ...unsure.slice(0, 1)] : [all[0]];
  const reasons = rulings.map((ruling) => {
    const reason = reasonOf(ruling, site);
    return all.length > 1 ? `${ruling.station.name}: ${reason}` : reason;
  });
  if (unsure.length > 1) {
    reasons.push(`Nor can the page tell for ${namesInWords(namesOf(unsure.slice(1)))}.`);
  }
  if (lacking.length) {
    reasons.push(`No zone could be drawn for ${namesInWords(lacking)}.`);
  }
  if (inReach.some(({ station }) => station.screening)) {
    reasons.unshift("Screening only: this answer is not for coordination.");
  }
  let verdict = "no";
  if (needed.length) {
    verdict = "yes";
  } else if (unsure.length || lacking.length || doubt) {
    verdict = "unknown";
  }
  return {
    verdict,
    doubt,
    reasons: doubt && verdict === "unknown" && !unsure.length ? [] : reasons,
    rulings,
    nearest: all[0],
    stations: namesOf(needed),
    unsureStations: [...namesOf(unsure), ...lacking],
    free: doubt || lacking.length ? "" : freeMasts(inReach),
  };
}
