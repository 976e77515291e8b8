// Distances and azimuths in WGS 84. A place has a latitude and a longitude in degrees.

const EQUATORIAL_RADIUS_KM = 6378.137;
const SQUARED_ECCENTRICITY = 0.00669438;
const MEAN_RADIUS_KM = 6371;
const RADIANS_IN_A_DEGREE = Math.PI / 180;

function inSpaceKm(latitudeRad, longitudeRad) {
  const sine = Math.sin(latitudeRad);
  const normalKm = EQUATORIAL_RADIUS_KM / Math.sqrt(1 - SQUARED_ECCENTRICITY * sine ** 2);
  const fromAxisKm = normalKm * Math.cos(latitudeRad);
  return [
    fromAxisKm * Math.cos(longitudeRad),
    fromAxisKm * Math.sin(longitudeRad),
    normalKm * (1 - SQUARED_ECCENTRICITY) * sine,
  ];
}

/** Return the distance and the azimuth from one place to another, from the chord between them. */
export function between(from, to) {
  const fromRad = from.latitude * RADIANS_IN_A_DEGREE;
  const start = inSpaceKm(fromRad, 0);
  const end = inSpaceKm(
    to.latitude * RADIANS_IN_A_DEGREE,
    (to.longitude - from.longitude) * RADIANS_IN_A_DEGREE,
  );
  const outKm = end[0] - start[0];
  const eastKm = end[1];
  const upKm = end[2] - start[2];
  const northKm = upKm * Math.cos(fromRad) - outKm * Math.sin(fromRad);
  const chordKm = Math.sqrt(outKm ** 2 + eastKm ** 2 + upKm ** 2);
  return {
    km: 2 * MEAN_RADIUS_KM * Math.asin(Math.min(chordKm / (2 * MEAN_RADIUS_KM), 1)),
    azimuthDeg: (Math.atan2(eastKm, northKm) / RADIANS_IN_A_DEGREE + 360) % 360,
  };
}

/** Return the same meridian as a longitude that lies within 180° of another. */
export function longitudeNear(longitude, other) {
  return longitude - 360 * Math.round((longitude - other) / 360);
}

/** Return a place in words, with its hemispheres, to about a metre. */
export function placeInWords({ latitude, longitude }) {
  const north = `${Math.abs(latitude).toFixed(5)}° ${latitude < 0 ? "S" : "N"}`;
  const east = `${Math.abs(longitude).toFixed(5)}° ${longitude < 0 ? "W" : "E"}`;
  return `${north}, ${east}`;
}
