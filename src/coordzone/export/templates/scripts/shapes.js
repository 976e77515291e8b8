// The polygons and lines of the map. export/polylines.py says how they are encoded.
import { pageData } from "./dom.js";

export const mapData = pageData("map-data");

const BANDS = 128;
// A place this near to an edge, in the coordinates' last decimal, is on it. That is about 2 cm.
const ON_EDGE = 2;

/** Return one line's coordinates as x, y, x, y and so on, in units of their last decimal. */
function decodeLine(text) {
  const coordinates = [];
  let value = 0;
  let weight = 1;
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 63;
    value += (digit % 32) * weight;
    weight *= 32;
    if (digit < 32) {
      const step = value % 2 ? -(value + 1) / 2 : value / 2;
      coordinates.push((coordinates[coordinates.length - 2] ?? 0) + step);
      value = 0;
      weight = 1;
    }
  }
  return coordinates;
}

/**
 * Sort the edges of some rings into bands of latitude, and return what finds a band by its y.
 *
 * A country has millions of edges, so a band is one flat list: x0, y0, x1, y1 and so on.
 */
function edgesByBand(rings, south, north) {
  const bandOf = (y) =>
    Math.floor(((y - south + 2 * ON_EDGE) / (north - south + 4 * ON_EDGE)) * BANDS);
  const bands = Array.from({ length: BANDS }, () => []);
  for (const ring of rings) {
    for (let index = 0; index + 3 < ring.length; index += 2) {
      const y0 = ring[index + 1];
      const y1 = ring[index + 3];
      const last = bandOf(Math.max(y0, y1) + ON_EDGE);
      for (let band = bandOf(Math.min(y0, y1) - ON_EDGE); band <= last; band++) {
        bands[band].push(ring[index], y0, ring[index + 2], y1);
      }
    }
  }
  return (y) => bands[bandOf(y)];
}

function isOnEdge(x, y, x0, y0, x1, y1) {
  const dx = x1 - x0;
  const dy = y1 - y0;
  const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return (x0 + share * dx - x) ** 2 + (y0 + share * dy - y) ** 2 <= ON_EDGE ** 2;
}

/** The rings of some polygons, or some lines. They are decoded when they are first needed. */
class Shape {
  constructor({ lines, bounds }) {
    this.text = lines;
    this.bounds = bounds;
  }

  decoded() {
    return this.text ? this.text.split(" ").map(decodeLine) : [];
  }

  /** Return each line as a list of places. */
  lines() {
    return this.decoded().map((line) =>
      Array.from({ length: line.length / 2 }, (_, index) => ({
        latitude: line[2 * index + 1] / mapData.unitsPerDegree,
        longitude: line[2 * index] / mapData.unitsPerDegree,
      })),
    );
  }

  /** Return whether a place is in the polygons. An edge belongs to them. */
  holds({ latitude, longitude }) {
    const [west, south, east, north] = this.bounds;
    if (longitude < west || longitude > east || latitude < south || latitude > north) {
      return false;
    }
    const { unitsPerDegree } = mapData;
    this.edgesAt ??= edgesByBand(this.decoded(), south * unitsPerDegree, north * unitsPerDegree);
    const x = longitude * unitsPerDegree;
    const y = latitude * unitsPerDegree;
    const edges = this.edgesAt(y);
    let isInside = false;
    for (let index = 0; index < edges.length; index += 4) {
      const x0 = edges[index];
      const y0 = edges[index + 1];
      const x1 = edges[index + 2];
      const y1 = edges[index + 3];
      if (isOnEdge(x, y, x0, y0, x1, y1)) {
        return true;
      }
      const spansY = y0 > y !== y1 > y;
      if (spansY && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) {
        isInside = !isInside;
      }
    }
    return isInside;
  }
}

export const shapes = mapData.shapes.map((encoded) => new Shape(encoded));
