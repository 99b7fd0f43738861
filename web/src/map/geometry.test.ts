import { expect, test } from "vitest";
import { arcBetween, isInside, KM_PER_DEG, outline } from "./geometry";

test("an arc crosses the date line, and latitudes are geocentric", () => {
  const across = arcBetween({ latitude: 0, longitude: -170 }, { latitude: 0, longitude: 170 });
  expect(across.distanceKm / KM_PER_DEG).toBeCloseTo(20, 9);
  expect(across.azimuthDeg).toBeCloseTo(270, 9);
  // At 45°, geocentric latitude is less by 11.5 minutes of arc.
  const up = arcBetween({ latitude: 0, longitude: 0 }, { latitude: 45, longitude: 0 });
  expect(up.distanceKm / KM_PER_DEG).toBeCloseTo(45 - 11.55 / 60, 3);
});

test("the outline that is drawn is the limit of what counts as inside", () => {
  const [centre, ellipse] = [
    { latitude: 62, longitude: 179.8 },
    { semiMajorKm: 80, semiMinorKm: 10, azimuthDeg: 60 },
  ];
  const arcs = outline(centre, ellipse).map((each) => arcBetween(centre, each));
  expect(arcs[0]?.distanceKm).toBeCloseTo(80, 6);
  expect(arcs[0]?.azimuthDeg).toBeCloseTo(60, 6);
  for (const arc of arcs) {
    const scaled = [0.99, 1.01].map((factor) => ({ ...arc, distanceKm: factor * arc.distanceKm }));
    expect(scaled.map((each) => isInside(ellipse, each))).toEqual([true, false]);
  }
});
