/**
 * One projection for every scale: a plate carrée whose equator is tilted toward the middle of the view as it
 * closes in. So the world looks as it does in an atlas, and a local network, even at a pole, is undistorted.
 */
import { type GeoProjection, geoClipCircle, geoEquirectangular } from "d3-geo";
import type { Place } from "../api/shapes";
import type { Size } from "../ui/size";
import { EARTH_RADIUS_KM, RAD } from "./geometry";

export interface Camera extends Place {
  pxPerRad: number;
}

export type Point = [number, number];

const UPRIGHT_REACH_DEG = 120;
export const TILTED_REACH_DEG = 60;
const MOST_PX_PER_RAD = EARTH_RADIUS_KM * 2000; // half a metre to a pixel
const FITTED_SHARE = 0.8;
const LONE_PLACE_KM = 200;

const clamped = (value: number, most: number) => Math.max(-most, Math.min(most, value));
const widest = ({ width, height }: Size) => Math.min(width / 2, height) / Math.PI;

export const wrapped = (longitude: number): number => longitude - 360 * Math.round(longitude / 360);

/** From the middle of the view to a corner. */
export const reachDeg = ({ pxPerRad }: Camera, { width, height }: Size): number =>
  Math.hypot(width, height) / 2 / pxPerRad / RAD;

function tiltShare(camera: Camera, size: Size): number {
  const share = (UPRIGHT_REACH_DEG - reachDeg(camera, size)) / (UPRIGHT_REACH_DEG - TILTED_REACH_DEG);
  return Math.max(0, Math.min(1, share));
}

/** No wider than the world, and with no void above or below it. */
export function bounded(camera: Camera, size: Size): Camera {
  const pxPerRad = Math.max(widest(size), Math.min(MOST_PX_PER_RAD, camera.pxPerRad));
  const spareDeg = Math.max(0, 90 - size.height / 2 / pxPerRad / RAD);
  const mostDeg = Math.min(90, spareDeg / (1 - tiltShare({ ...camera, pxPerRad }, size) || 1e-9));
  return { pxPerRad, longitude: wrapped(camera.longitude), latitude: clamped(camera.latitude, mostDeg) };
}

export function projectionOf(camera: Camera, size: Size): GeoProjection {
  const tiltDeg = camera.latitude * tiltShare(camera, size);
  const projection = geoEquirectangular()
    .rotate([-camera.longitude, -tiltDeg])
    .center([0, camera.latitude - tiltDeg])
    .scale(camera.pxPerRad)
    .translate([size.width / 2, size.height / 2]);
  const reach = reachDeg(camera, size);
  if (reach >= TILTED_REACH_DEG) return projection;
  return projection.preclip(geoClipCircle(clipRad(reach))).clipExtent([
    [-4, -4],
    [size.width + 4, size.height + 4],
  ]);
}

/** A cap about the middle of a tilted view that holds all of it. */
export const clipRad = (reach: number): number => (1.05 * reach + 0.1) * RAD;

export const pointOf = (projection: GeoProjection, { longitude, latitude }: Place): Point =>
  projection([longitude, latitude]) as Point;

const inverted = (projection: GeoProjection, point: Point): Point => projection.invert?.(point) ?? [0, 0];

/** Nothing if the point is off the Earth. */
export function placeAt(projection: GeoProjection, point: Point): Place | undefined {
  const [longitude, latitude] = inverted(projection, point);
  const place = { longitude: wrapped(longitude), latitude };
  const [x, y] = pointOf(projection, place);
  return Math.abs(latitude) <= 90 && Math.hypot(x - point[0], y - point[1]) < 1 ? place : undefined;
}

export function panned(camera: Camera, size: Size, [dx, dy]: Point): Camera {
  const middle: Point = [size.width / 2 - dx, size.height / 2 - dy];
  const [longitude, latitude] = inverted(projectionOf(camera, size), middle);
  return bounded({ ...camera, longitude, latitude }, size);
}

/** What lies under `anchor` stays there, as far as the bounds allow. */
export function zoomed(camera: Camera, size: Size, factor: number, anchor: Point): Camera {
  const place = placeAt(projectionOf(camera, size), anchor);
  let best = bounded({ ...camera, pxPerRad: camera.pxPerRad * factor }, size);
  if (!place) return best;
  const missOf = (tried: Camera): Point => {
    const [x, y] = pointOf(projectionOf(tried, size), place);
    return [anchor[0] - x, anchor[1] - y];
  };
  for (let round = 0; round < 6; round++) {
    const next = panned(best, size, missOf(best));
    if (Math.hypot(...missOf(next)) >= Math.hypot(...missOf(best))) break;
    best = next;
  }
  return best;
}

export function vectorOf(longitude: number, latitude: number): [number, number, number] {
  const across = Math.cos(latitude * RAD);
  return [across * Math.cos(longitude * RAD), across * Math.sin(longitude * RAD), Math.sin(latitude * RAD)];
}

export function vectorsOf(places: readonly Place[]): Float64Array {
  const vectors = new Float64Array(3 * places.length);
  places.forEach((each, n) => {
    vectors.set(vectorOf(each.longitude, each.latitude), 3 * n);
  });
  return vectors;
}

const ARC_STEPS = 64;
const ARCTANGENTS = Float64Array.from({ length: ARC_STEPS + 1 }, (_, n) => Math.atan(n / ARC_STEPS));

/** `Math.atan2` to 1e-11, in a fraction of the time: the nearest of a table, and a series for the rest. */
function angleOf(y: number, x: number): number {
  const up = Math.abs(y);
  const along = Math.abs(x);
  const tangent = up > along ? along / up : up / (along || 1);
  const step = (tangent * ARC_STEPS + 0.5) | 0;
  const rest = (tangent * ARC_STEPS - step) / (ARC_STEPS + tangent * step);
  const octant = (ARCTANGENTS[step] as number) + rest * (1 - (rest * rest) / 3);
  const quadrant = up > along ? Math.PI / 2 - octant : octant;
  const half = x < 0 ? Math.PI - quadrant : quadrant;
  return y < 0 ? -half : half;
}

let scratch = new Float32Array();

/**
 * Gives the x and y of each of `vectorsOf` as `projection` would, several times as fast. All share one buffer,
 * so a result is good only until the next.
 */
export function projector(projection: GeoProjection): (vectors: Float64Array) => Float32Array {
  const [turn, tilt] = projection.rotate();
  const [[left, top], scale] = [projection([-turn, -tilt]) as Point, projection.scale()];
  const view = { turnRad: turn * RAD, tiltRad: tilt * RAD, left, top, scale };
  return (vectors) => project(view, vectors);
}

function project(
  view: Record<"turnRad" | "tiltRad" | "left" | "top" | "scale", number>,
  vectors: Float64Array,
) {
  const { turnRad, tiltRad, left, top, scale } = view;
  const [cosTurn, sinTurn] = [Math.cos(turnRad), Math.sin(turnRad)];
  const [cosTilt, sinTilt] = [Math.cos(tiltRad), Math.sin(tiltRad)];
  const length = (2 * vectors.length) / 3;
  if (scratch.length < length) scratch = new Float32Array(length);
  const points = scratch.subarray(0, length);
  for (let from = 0, to = 0; to < length; from += 3, to += 2) {
    const x = vectors[from] as number;
    const y = vectors[from + 1] as number;
    const z = vectors[from + 2] as number;
    const ahead = x * cosTurn - y * sinTurn;
    const east = x * sinTurn + y * cosTurn;
    const toward = ahead * cosTilt - z * sinTilt;
    points[to] = left + scale * angleOf(east, toward);
    points[to + 1] =
      top - scale * angleOf(z * cosTilt + ahead * sinTilt, Math.sqrt(east * east + toward * toward));
  }
  return points;
}

export const projectAll = (projection: GeoProjection, vectors: Float64Array): Float32Array =>
  projector(projection)(vectors).slice();

export function middleOf(places: readonly Place[]): Place {
  let [x, y, z] = [0, 0, 0];
  for (const each of places) {
    const [u, v, w] = vectorOf(each.longitude, each.latitude);
    [x, y, z] = [x + u, y + v, z + w];
  }
  return { longitude: Math.atan2(y, x) / RAD, latitude: Math.atan2(z, Math.hypot(x, y)) / RAD };
}

/** The closest view of all the places. If they are spread far, or there are none, it is the world. */
export function fitted(places: readonly Place[], size: Size): Camera {
  const world = { longitude: 0, latitude: 0, pxPerRad: widest(size) };
  if (!places.length || !size.width || !size.height) return world;
  const vectors = vectorsOf(places);
  const mean = middleOf(places);

  function boxOf(camera: Camera): [number, number, number, number] {
    const points = projectAll(projectionOf(camera, size), vectors);
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let n = 0; n < points.length; n += 2) {
      left = Math.min(left, points[n] as number);
      right = Math.max(right, points[n] as number);
      top = Math.min(top, points[n + 1] as number);
      bottom = Math.max(bottom, points[n + 1] as number);
    }
    return [left, top, right, bottom].map(
      (edge, n) => (2 * edge) / (n % 2 ? size.height : size.width) - 1,
    ) as [number, number, number, number];
  }

  let camera = { ...mean, pxPerRad: MOST_PX_PER_RAD };
  const [left, top, right, bottom] = boxOf(camera);
  if (Math.max(right - left, bottom - top) < 0.01)
    return bounded({ ...mean, pxPerRad: (size.height * EARTH_RADIUS_KM) / LONE_PLACE_KM }, size);
  camera = panned(camera, size, [(-(left + right) * size.width) / 4, (-(top + bottom) * size.height) / 4]);
  // The projection changes with the scale, so one step may not be enough.
  for (let round = 0; round < 6; round++) {
    const used = Math.max(...boxOf(camera).map(Math.abs));
    if (used <= FITTED_SHARE + 0.02) break;
    camera = bounded({ ...camera, pxPerRad: (camera.pxPerRad * FITTED_SHARE) / used }, size);
  }
  return camera.pxPerRad < 1.3 * world.pxPerRad ? world : camera;
}
