/** Arcs as the server reckons them: between geocentric latitudes, on a sphere. */
import type { Ellipse, Place } from "../api/shapes";

export const RAD = Math.PI / 180;
export const EARTH_RADIUS_KM = 6371;
export const AXIS_RATIO_SQUARED = (1 - 1 / 298.257223563) ** 2; // WGS84

export const KM_PER_DEG = EARTH_RADIUS_KM * RAD;

export interface Arc {
  distanceKm: number;
  azimuthDeg: number;
}

const geocentric = ({ latitude }: Place) => Math.atan(AXIS_RATIO_SQUARED * Math.tan(latitude * RAD));

export function arcBetween(from: Place, to: Place): Arc {
  const [start, end, turn] = [geocentric(from), geocentric(to), (to.longitude - from.longitude) * RAD];
  const east = Math.cos(end) * Math.sin(turn);
  const north = Math.cos(start) * Math.sin(end) - Math.sin(start) * Math.cos(end) * Math.cos(turn);
  const up = Math.sin(start) * Math.sin(end) + Math.cos(start) * Math.cos(end) * Math.cos(turn);
  return {
    distanceKm: EARTH_RADIUS_KM * Math.atan2(Math.hypot(east, north), up),
    azimuthDeg: (Math.atan2(east, north) / RAD + 360) % 360,
  };
}

export const arcDeg = (from: Place, to: Place): number => arcBetween(from, to).distanceKm / KM_PER_DEG;

/** Nearest first. */
export function byDistanceFrom<T extends Place>(from: Place, places: readonly T[]): T[] {
  const measured = places.map((place) => ({ place, deg: arcDeg(from, place) }));
  return measured.sort((a, b) => a.deg - b.deg).map((each) => each.place);
}

function destination(from: Place, { distanceKm, azimuthDeg }: Arc): Place {
  const [start, arc, azimuth] = [geocentric(from), distanceKm / EARTH_RADIUS_KM, azimuthDeg * RAD];
  const sine = Math.sin(start) * Math.cos(arc) + Math.cos(start) * Math.sin(arc) * Math.cos(azimuth);
  const turn = Math.atan2(
    Math.sin(azimuth) * Math.sin(arc) * Math.cos(start),
    Math.cos(arc) - Math.sin(start) * sine,
  );
  return {
    latitude: Math.atan(Math.tan(Math.asin(sine)) / AXIS_RATIO_SQUARED) / RAD,
    longitude: from.longitude + turn / RAD,
  };
}

export function isInside({ semiMajorKm, semiMinorKm, azimuthDeg }: Ellipse, fromCentre: Arc): boolean {
  const turn = (fromCentre.azimuthDeg - azimuthDeg) * RAD;
  return fromCentre.distanceKm * Math.hypot(Math.cos(turn) / semiMajorKm, Math.sin(turn) / semiMinorKm) <= 1;
}

/** Closed, and clockwise as d3 wants it. An axis is cut short of a hemisphere. */
export function outline(centre: Place, { semiMajorKm, semiMinorKm, azimuthDeg }: Ellipse): Place[] {
  return Array.from({ length: 73 }, (_, n) => {
    const [along, across] = [semiMajorKm * Math.cos(5 * n * RAD), semiMinorKm * Math.sin(5 * n * RAD)];
    const distanceKm = Math.min(Math.hypot(along, across), 89 * KM_PER_DEG);
    return destination(centre, { distanceKm, azimuthDeg: azimuthDeg + Math.atan2(across, along) / RAD });
  });
}
