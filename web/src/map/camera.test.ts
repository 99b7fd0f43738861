import { geoDistance } from "d3-geo";
import { expect, test } from "vitest";
import type { Place } from "../api/shapes";
import {
  bounded,
  fitted,
  type Point,
  panned,
  placeAt,
  pointOf,
  projectAll,
  projectionOf,
  vectorsOf,
  zoomed,
} from "./camera";

const size = { width: 900, height: 500 };
const at = (...pairs: Point[]): Place[] => pairs.map(([latitude, longitude]) => ({ latitude, longitude }));

const NETWORKS = {
  "a region": at([34, -107], [36, -104], [35.5, -106]),
  "the date line": at([-17, 178.5], [-19, -178], [-16, -179.5]),
  "a pole": at([-89, 0], [-88, 120], [-88.5, -120], [-90, 0]),
  "an array": at([69.535, 25.505], [69.536, 25.508], [69.534, 25.509]),
};

test.each(Object.entries(NETWORKS))("a network at %s fills the view, true to scale", (_, places) => {
  const camera = fitted(places, size);
  const points = places.map((each) => pointOf(projectionOf(camera, size), each));
  const used = Math.max(...points.flatMap(([x, y]) => [Math.abs(x / 450 - 1), Math.abs(y / 250 - 1)]));
  expect(used).toBeGreaterThan(0.7);
  expect(used).toBeLessThan(0.9);
  const [[a, b], [p, q]] = [places as [Place, Place], points as [Point, Point]];
  const arcRad = geoDistance([a.longitude, a.latitude], [b.longitude, b.latitude]);
  expect(Math.hypot(p[0] - q[0], p[1] - q[1]) / camera.pxPerRad / arcRad).toBeCloseTo(1, 2);
});

test("a global network gets the world, and a lone station its surroundings", () => {
  expect(fitted(at([60, -150], [-70, 20], [10, 100], [-30, -60]), size)).toEqual(fitted([], size));
  expect(fitted(at([10, 20]), size).pxPerRad).toBeLessThan(1e5);
});

test.each([100, 350, 5000])("the quick projection is d3's at %d pixels to the radian", (pxPerRad) => {
  const projection = projectionOf(bounded({ latitude: 50, longitude: 170, pxPerRad }, size), size);
  const places = Object.values(NETWORKS)
    .flat()
    .filter((each) => each.latitude > -90);
  const expected = places.flatMap((each) => pointOf(projection, each)).map((each) => expect.closeTo(each, 1));
  expect([...projectAll(projection, vectorsOf(places))]).toEqual(expected);
});

test("what is under the pointer stays there from the world to a street", () => {
  const anchor: Point = [700, 120];
  let camera = zoomed(fitted([], size), size, 1.5, anchor);
  const place = placeAt(projectionOf(camera, size), anchor) as Place;
  for (let step = 0; step < 8; step++) {
    const before = placeAt(projectionOf(camera, size), anchor) as Place;
    camera = zoomed(camera, size, step < 4 ? 1.3 : 8, anchor);
    const [x, y] = pointOf(projectionOf(camera, size), before);
    expect(Math.hypot(x - anchor[0], y - anchor[1])).toBeLessThan(1);
  }
  expect(camera.latitude).toBeCloseTo(place.latitude, 0);
});

test("a drag crosses the date line", () => {
  const camera = { latitude: 0, longitude: 179, pxPerRad: 18_000 / Math.PI };
  expect(panned(camera, size, [-300, 0]).longitude).toBeCloseTo(-178);
});
