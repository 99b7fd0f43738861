/** Natural Earth's coasts and borders at three scales, each fetched when it is first needed. */
import { signal } from "@preact/signals";
import { geoArea } from "d3-geo";
import type { FeatureCollection, MultiPolygon, Position } from "geojson";
import { feature, mesh } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import fineUrl from "world-atlas/countries-10m.json?url";
import middleUrl from "world-atlas/countries-50m.json?url";
import coarseUrl from "world-atlas/countries-110m.json?url";
import { json } from "../api/http";
import { type Camera, clipRad, TILTED_REACH_DEG, vectorOf } from "./camera";
import type { Kind } from "./outline";

type Vector = [number, number, number];

/** Points, and a spherical cap that holds them. */
interface Run {
  vectors: Float64Array;
  centre: Vector;
  radiusRad: number;
}

interface Line extends Run {
  runs: Run[];
  kind: Kind;
}

interface Atlas {
  land: Line[];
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
let kept = new Float64Array();

const arcRad = (a: Vector, b: Vector) =>
  Math.acos(Math.max(-1, Math.min(1, a[0] * b[0] + a[1] * b[1] + a[2] * b[2])));

function runOf(vectors: Float64Array): Run {
  const at = (n: number): Vector => [
    vectors[n] as number,
    vectors[n + 1] as number,
    vectors[n + 2] as number,
  ];
  const centre = at(3 * Math.floor(vectors.length / 6));
  let radiusRad = 0;
  for (let n = 0; n < vectors.length; n += 3) radiusRad = Math.max(radiusRad, arcRad(centre, at(n)));
  return { vectors, centre, radiusRad };
}

function lineOf(points: Position[], kind: Kind): Line {
  const [vectors, runs] = [new Float64Array(3 * points.length), [] as Run[]];
  for (const [n, [east = 0, north = 0]] of points.entries()) vectors.set(vectorOf(east, north), 3 * n);
  if (points.length >= LEAST_CUT_POINTS)
    for (let n = 0; n < points.length - 1; n += RUN_POINTS)
      runs.push(runOf(vectors.subarray(3 * n, 3 * (n + RUN_POINTS + 1))));
  return { ...runOf(vectors), runs, kind };
}

async function read(url: string): Promise<Atlas> {
  const world = await json<Topology<Record<"land" | "countries", GeometryCollection>>>(url);
  const land = feature(world, world.objects.land) as FeatureCollection<MultiPolygon>;
  return {
    land: land.features
      .flatMap((each) => each.geometry.coordinates)
      // A few islets are wound the wrong way, and would cover the sea.
      .filter((coordinates) => geoArea({ type: "Polygon", coordinates }) < 2 * Math.PI)
      .flatMap((rings) => rings.map((ring, n) => lineOf(ring, n ? "lake" : "shore"))),
    borders: mesh(world, world.objects.countries, (a, b) => a !== b).coordinates.map((each) =>
      lineOf(each, "border"),
    ),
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

/** Stretches out of sight are cut short. */
function cut({ vectors, runs }: Line, isSeen: (run: Run) => boolean): Float64Array {
  if (!runs.length) return vectors;
  if (kept.length < vectors.length) kept = new Float64Array(vectors.length);
  let length = 0;
  for (const run of runs) {
    const part = run.vectors.subarray(0, isSeen(run) ? -3 : 3);
    kept.set(part, length);
    length += part.length;
  }
  kept.set(vectors.subarray(-3), length);
  return kept.subarray(0, length + 3);
}

/** The lines that the view needs, from the best atlas that has come. Each is good until the next is taken. */
export function* outlines(
  camera: Camera,
  reach: number,
  of: "land" | "borders",
): Generator<[Float64Array, Kind]> {
  const level = LEVELS.findLastIndex((each) => reach < each.underDeg);
  for (const [n, { url }] of LEVELS.entries()) if (n === 0 || n === level) ask(n, url);
  const atlas = atlases.peek().findLast((each, n) => each && n <= level);
  const [middle, sightRad] = [vectorOf(camera.longitude, camera.latitude), clipRad(reach)];
  const isSeen = (run: Run) =>
    reach >= TILTED_REACH_DEG || arcRad(run.centre, middle) < run.radiusRad + sightRad;
  for (const line of atlas?.[of] ?? []) if (isSeen(line)) yield [cut(line, isSeen), line.kind];
}
