// The one rule by which a mast needs coordination. zones/rule.py states it, and a test holds the two
// together. The page knows no mast's own margin, so where the tiers do not decide it cannot tell.
import { between } from "./geodesy.js";
import { shapes } from "./shapes.js";
import { plain, planner } from "./text.js";

/** Return by how many dB a mast in some channel counts as stronger than in the study's. */
export function channelCountsDb(station, channelMhz) {
  const shareDb = ({ referenceMhz, isFilled }, widthMhz) => {
    const ratioDb = 10 * Math.log10(referenceMhz / widthMhz);
    return isFilled ? ratioDb : Math.min(ratioDb, 0);
  };
  // The e.i.r.p. of unwanted emissions is a density already, and has no channel.
  const eachDb = station.antennas.map(({ channel }) =>
    channel && channelMhz ? shareDb(channel, channelMhz) - shareDb(channel, channel.widthMhz) : 0,
  );
  return Math.max(...eachDb);
}

function isSameValue(text, value) {
  if (typeof value === "number") {
    return (
      Number(
        plain(text)
          .replace(",", ".")
          .replace(/ ?(?:°|m)$/, ""),
      ) === value
    );
  }
  return text.toLowerCase().replace(/[ _]+/g, "-") === value;
}

/** Return whether a site's antenna is not known to be that of a station's study. */
export function hasOtherAntenna(station, site) {
  const differs = ({ base }) =>
    Object.entries(site.antenna ?? {}).some(
      ([name, text]) => name in base && !isSameValue(text, base[name]),
    );
  return site.hasOtherAntenna || station.antennas.some(differs);
}

function reaches(tier, heightM, eirpDbm) {
  return heightM <= tier.maxHeightM && eirpDbm <= tier.maxEirpDbm + planner.roundingDb;
}

/** A place as one station sees it. It remembers the tiers that it stands in. */
export class Whereabouts {
  constructor(station, place) {
    this.station = station;
    this.place = place;
    const distancesKm = station.antennas.map((antenna) => between(antenna, place).km);
    this.nearestKm = Math.min(...distancesKm);
    this.farthestKm = Math.max(...distancesKm);
    this.insides = [];
  }

  /** Return the tier for a mast, as `judge` does in zones/rule.py, and what that says of it. */
  judge(heightM, eirpDbm, isOtherAntenna) {
    const { tiers } = this.station;
    const largest = tiers.at(-1);
    const takesAnyAntenna = (isOtherAntenna || heightM < tiers[0].minHeightM) && largest.anyAntenna;
    const nearestM = Math.min(heightM, largest.maxHeightM);
    const nearestDbm = Math.min(eirpDbm, largest.maxEirpDbm);
    const index = tiers.findIndex(
      (tier) => tier.anyAntenna === takesAnyAntenna && reaches(tier, nearestM, nearestDbm),
    );
    const tier = tiers[index];
    const isHeld =
      (tier.anyAntenna || !isOtherAntenna) &&
      heightM >= tier.minHeightM &&
      reaches(tier, heightM, eirpDbm);
    this.insides[index] ??=
      this.nearestKm <= this.station.reachKm && shapes[tier.shape].holds(this.place);
    const isInside = this.insides[index];
    const isUnsearched =
      tier.truncated && this.farthestKm > tier.radiusKm && this.nearestKm <= tier.limitKm;
    return { tier, isHeld, isInside, isUnsearched, isFree: isHeld && !isInside && !isUnsearched };
  }
}
