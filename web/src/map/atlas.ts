/** Natural Earth's coasts and borders at three scales, each fetched when it is first needed. */
import { signal } from "@preact/signals";
import { geoArea } from "d3-geo";
import type { FeatureCollection, MultiLineString, MultiPolygon, Position } from "geojson";
import { feature, mesh } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import fineUrl from "world-atlas/countries-10m.json?url";
import middleUrl from "world-atlas/countries-50m.json?url";
import coarseUrl from "world-atlas/countries-110m.json?url";
import { json } from "../api/http";
import { type Camera, clipRad, TILTED_REACH_DEG, vectorOf } from "./camera";

type Vector = [number, number, number];

/** Points, and a spherical cap that holds them. */
interface Run {
  points: Position[];
  centre: Vector;
  radiusRad: number;
}

interface Line extends Run {
  runs: Run[];
}

interface Atlas {
  polygons: Line[][];
  borders: Line[];
}

const LEVELS = [
  { url: coarseUrl, underDeg: Infinity },
  { url: middleUrl, underDeg: 25 },
  { url: fineUrl, underDeg: 5 },
];
const RUN_POINTS = 48;
const LEAST_CUT_POINTS = 1000; // a shorter ring might turn inside out if parts were skipped
const RETRY_MS = 5000;

export const atlases = signal<(Atlas | undefined)[]>([]);
const asked = new Set<number>();

const arcRad = (a: Vector, b: Vector) =>
  Math.acos(Math.max(-1, Math.min(1, a[0] * b[0] + a[1] * b[1] + a[2] * b[2])));

function runOf(points: Position[]): Run {
  const vectors = points.map((each) => vectorOf(each[0] as number, each[1] as number));
  const centre = vectors[vectors.length >> 1] as Vector;
  return {
    points,
    centre,
    radiusRad: vectors.reduce((most, each) => Math.max(most, arcRad(centre, each)), 0),
  };
}

function lineOf(points: Position[]): Line {
  const runs = [];
  if (points.length >= LEAST_CUT_POINTS)
    for (let n = 0; n < points.length - 1; n += RUN_POINTS)
      runs.push(runOf(points.slice(n, n + RUN_POINTS + 1)));
  return { ...runOf(points), runs };
}

async function read(url: string): Promise<Atlas> {
  const world = await json<Topology<Record<"land" | "countries", GeometryCollection>>>(url);
  const land = feature(world, world.objects.land) as FeatureCollection<MultiPolygon>;
  return {
    polygons: land.features
      .flatMap((each) => each.geometry.coordinates)
      // A few islets are wound the wrong way, and would cover the sea.
      .filter((coordinates) => geoArea({ type: "Polygon", coordinates }) < 2 * Math.PI)
      .map((rings) => rings.map(lineOf)),
    borders: mesh(world, world.objects.countries, (a, b) => a !== b).coordinates.map(lineOf),
  };
}

function ask(level: number, url: string): void {
  if (asked.has(level)) return;
  asked.add(level);
  read(url).then(
    (atlas) => {
      atlases.value = Object.assign([...atlases.peek()], { [level]: atlas });
    },
    () => setTimeout(() => asked.delete(level), RETRY_MS),
  );
}

/** The best that has come of what the view needs. Stretches out of sight are cut short. */
export function outlines(
  camera: Camera,
  reach: number,
): { land: MultiPolygon; borders: MultiLineString } | undefined {
  const level = LEVELS.findLastIndex((each) => reach < each.underDeg);
  for (const [n, { url }] of LEVELS.entries()) if (n === 0 || n === level) ask(n, url);
  const atlas = atlases.peek().findLast((each, n) => each && n <= level);
  if (!atlas) return undefined;
  const [middle, sightRad] = [vectorOf(camera.longitude, camera.latitude), clipRad(reach)];
  const isSeen = (run: Run) =>
    reach >= TILTED_REACH_DEG || arcRad(run.centre, middle) < run.radiusRad + sightRad;
  const cut = ({ points, runs }: Line) =>
    runs.length
      ? [...runs.flatMap((run) => run.points.slice(0, isSeen(run) ? -1 : 1)), ...points.slice(-1)]
      : points;
  const polygons = atlas.polygons.filter(([outer]) => outer && isSeen(outer));
  return {
    land: { type: "MultiPolygon", coordinates: polygons.map((rings) => rings.map(cut)) },
    borders: { type: "MultiLineString", coordinates: atlas.borders.filter(isSeen).map(cut) },
  };
}
