/** Slowness vectors, and the azimuth and s/deg in which analysts speak of them. */
import type { Vector } from "./model";

export const KM_PER_DEG = (6371 * Math.PI) / 180;
export const RADIANS = Math.PI / 180;

export function vectorOf(azimuthDeg: number, slownessSPerDeg: number): Vector {
  const size = slownessSPerDeg / KM_PER_DEG;
  return [size * Math.sin(azimuthDeg * RADIANS), size * Math.cos(azimuthDeg * RADIANS)];
}

export const azimuthOf = (vector: Vector): number => (Math.atan2(...vector) / RADIANS + 360) % 360;
export const slownessOf = (vector: Vector): number => Math.hypot(...vector) * KM_PER_DEG;

/** How long after the reference point the wave reaches a place. */
export const delayS = (offsetKm: Vector, [east, north]: Vector): number =>
  -(east * offsetKm[0] + north * offsetKm[1]);
