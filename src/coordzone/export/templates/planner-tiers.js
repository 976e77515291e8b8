// Whether a site needs coordination, by the same polygons as the layer "tiers".
const station = JSON.parse(document.getElementById("planner-data").textContent);
const BANDS = 1024;
const ON_EDGE = 2; // in units of the coordinates, about 2 cm. An edge belongs to its tier.
const FAR_KM = 100;

// The edges of a tier, sorted into bands of latitude. Each ring comes as steps from 0, 0.
function edgesOf(tier) {
  const edges = [];
  let [south, north] = [Infinity, -Infinity];
  for (const steps of tier.rings) {
    let [x, y] = steps;
    for (let n = 2; n < steps.length; n += 2) {
      edges.push([x, y, (x += steps[n]), (y += steps[n + 1])]);
      [south, north] = [Math.min(south, y), Math.max(north, y)];
    }
  }
  const band = (y) => Math.floor(((y - south + ON_EDGE) / (north - south + 3 * ON_EDGE)) * BANDS);
  const bands = Array.from({ length: BANDS }, () => []);
  for (const edge of edges) {
    const last = band(Math.max(edge[1], edge[3]) + ON_EDGE);
    for (let n = band(Math.min(edge[1], edge[3]) - ON_EDGE); n <= last; n++) bands[n].push(edge);
  }
  return (y) => bands[band(y)] || [];
}

function holds(tier, { latitude, longitude }) {
  tier.edgesAt = tier.edgesAt || edgesOf(tier);
  const [x, y] = [longitude * station.unitsPerDegree, latitude * station.unitsPerDegree];
  let inside = false;
  for (const [x0, y0, x1, y1] of tier.edgesAt(y)) {
    const [dx, dy] = [x1 - x0, y1 - y0];
    const along = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    if ((x0 + along * dx - x) ** 2 + (y0 + along * dy - y) ** 2 <= ON_EDGE ** 2) return true;
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * dx) / dy) inside = !inside;
  }
  return inside;
}

// The distance and the azimuth from one place to another, from their chord in WGS 84.
function between(from, to) {
  const radians = ({ latitude, longitude }) => [latitude, longitude].map((deg) => (deg * Math.PI) / 180);
  const [[lat0, lon0], [lat1, lon1]] = [from, to].map(radians);
  const inSpace = (lat, lon) => {
    const km = 6378.137 / Math.sqrt(1 - 0.00669438 * Math.sin(lat) ** 2);
    return [km * Math.cos(lat) * Math.cos(lon), km * Math.cos(lat) * Math.sin(lon), km * 0.99330562 * Math.sin(lat)];
  };
  const start = inSpace(lat0, 0);
  const [out, east, up] = inSpace(lat1, lon1 - lon0).map((km, n) => km - start[n]);
  const km = 2 * 6371 * Math.asin(Math.min(Math.hypot(out, east, up) / (2 * 6371), 1));
  return { km, azimuth: Math.atan2(east, up * Math.cos(lat0) - out * Math.sin(lat0)) };
}

// For a place that no tier reaches: whether its coordinates look swapped, or a sign lost.
function hintFor({ latitude, longitude }) {
  const away = (north, east) => between(station.antennas[0], { latitude: north, longitude: east }).km;
  const km = away(latitude, longitude);
  if (km <= station.reachKm) return "";
  const far = `This place is ${Math.round(km).toLocaleString("en")} km from the station.`;
  const isNearer = (north, east) => away(north, east) < Math.min(km / 2, Math.max(station.reachKm, FAR_KM));
  const signs = [[1, -1], [-1, 1], [-1, -1]];
  if (signs.some(([a, b]) => isNearer(a * latitude, b * longitude)))
    return `${far} With another sign it would be near: south and west are negative. Or are the coordinates swapped?`;
  if (km < FAR_KM + station.reachKm && !isNearer(longitude, latitude)) return "";
  return `${far} Are the latitude and the longitude swapped? The latitude comes first.`;
}

function judge(site) {
  const { tiers, channelMhz } = station;
  // The criterion is a density. A wider channel gets no credit, since it may not be evenly filled.
  const eirp = site.eirp + (channelMhz && site.channel < channelMhz ? 10 * Math.log10(channelMhz / site.channel) : 0);
  const km = Math.max(...station.antennas.map((antenna) => between(antenna, site).km));
  const standing = tiers.map((tier) => (holds(tier, site) ? "in" : tier.truncated && km > tier.radiusKm ? "beyond" : "out"));
  const index = tiers.findIndex((tier) => site.height <= tier.height && eirp <= tier.eirp + station.roundingDb);
  const isUnder = (a, b) => a.height <= b.height && a.eirp <= b.eirp;
  const free = tiers.filter((tier) => tiers.every((lower, n) => !isUnder(lower, tier) || standing[n] === "out"));
  return {
    eirp,
    index,
    tier: tiers[index],
    standing: standing[index] || "above",
    needs: standing[index] !== "out",
    free: free.filter((tier) => !free.some((other) => other !== tier && isUnder(tier, other))),
    hint: hintFor(site),
  };
}
