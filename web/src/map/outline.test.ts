import { geoContains } from "d3-geo";
import type { FeatureCollection, MultiPolygon } from "geojson";
import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import { expect, test } from "vitest";
import text from "world-atlas/land-110m.json?raw";
import { bounded, type Point, placeAt, projectAll, projectionOf, vectorOf } from "./camera";
import { addOutline } from "./outline";

const world: Topology<{ land: GeometryCollection }> = JSON.parse(text);
const land = feature(world, world.objects.land) as FeatureCollection<MultiPolygon>;
const size = { width: 900, height: 500 };

function isInside(rings: Point[][], [x, y]: Point): boolean {
  const crossed = rings.flatMap((ring) =>
    ring.filter(([u, v], n) => {
      const [p, q] = ring.at(n - 1) as Point;
      return v > y !== q > y && x < u + ((y - v) * (p - u)) / (q - v);
    }),
  );
  return crossed.length % 2 === 1;
}

test.each([
  [0, 0, 100],
  [0, 170, 100],
  [40, -100, 330],
  [65, 180, 900],
  [-88, 30, 900],
  [45, -90, 700],
  [42, 51, 4000],
])("what is filled from %d, %d at scale %d is land by d3's reckoning", (latitude, longitude, pxPerRad) => {
  const camera = bounded({ latitude, longitude, pxPerRad }, size);
  const [projection, rings] = [projectionOf(camera, size), [] as Point[][]];
  const pen = {
    moveTo: (...point: Point) => rings.push([point]),
    lineTo: (...point: Point) => rings.at(-1)?.push(point),
  };
  for (const polygon of land.features.flatMap((each) => each.geometry.coordinates))
    for (const [n, ring] of polygon.entries()) {
      const vectors = Float64Array.from(ring.flatMap(([east = 0, north = 0]) => vectorOf(east, north)));
      addOutline(
        pen,
        projectAll(projection, vectors),
        n ? "lake" : "shore",
        2 * Math.PI * camera.pxPerRad,
        size,
      );
    }
  const points = Array.from(
    { length: 150 },
    (_, n): Point => [30.3 + 60 * (n % 15), 25.3 + 50 * Math.floor(n / 15)],
  );
  const wrong = points.filter((point) => {
    const place = placeAt(projection, point);
    return place && geoContains(land, [place.longitude, place.latitude]) !== isInside(rings, point);
  });
  expect(wrong.length).toBeLessThan(2); // one may lie within a pixel of a coast
});
