import { expect, test } from "vitest";
import { type Curve, frontAt, passedS } from "./curves";

// A source 30 km down in rock of 6 km/s, with 111 km to the degree.
const distance_deg = Array.from({ length: 101 }, (_, n) => n / 50);
const direct: Curve = {
  wave: "P",
  through: "mantle",
  distance_deg,
  time_s: distance_deg.map((each) => Math.hypot(111 * each, 30) / 6),
  phase: distance_deg.map(() => "Pg"),
};

test("a front is where the sphere of the wave cuts the surface", () => {
  expect(frontAt(direct, 13)?.distanceDeg).toBeCloseTo(72 / 111, 3);
});

test("there is none before the wave has come up, or after the curve", () => {
  expect([frontAt(direct, 4.9), frontAt(direct, 60)]).toEqual([undefined, undefined]);
});

test("a wave that comes no nearer than some distance does not hold up what is nearer", () => {
  const core = { ...direct, distance_deg: [120, 180], time_s: [1100, 1200] };
  expect(passedS([direct, core], 0.99)).toBeCloseTo(Math.hypot(111, 30) / 6);
  expect(passedS([direct, core], 200)).toBe(1200);
});
