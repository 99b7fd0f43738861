import { expect, test } from "vitest";
import { butterworth, Filter } from "./butterworth";
import { holesIn } from "./drawing";
import { Tape } from "./tape";

const [RATE_HZ, START_S] = [40, 1_710_374_400];
const START = START_S * RATE_HZ;
const COUNTS = Array.from({ length: 1000 }, (_, n) => Math.round(1000 * Math.sin(n * n)));
const SECTIONS = butterworth({ lowHz: 1, highHz: 5 }, RATE_HZ);
const WHOLE = new Filter(SECTIONS).run(Float64Array.from(COUNTS));

function taped(kept: number, pieces: [number, number][]): Tape {
  const tape = new Tape(RATE_HZ, kept);
  tape.filterWith(SECTIONS);
  for (const [from, to] of pieces) {
    tape.put(START_S + from / RATE_HZ, COUNTS.slice(from, to));
    tape.extremes(START, 1, 1);
  }
  return tape;
}

test("history that comes after the feed, and overlaps it, leaves no seam", () => {
  const tape = taped(1000, [
    [600, 700],
    [700, 800],
    [0, 650],
    [800, 1000],
  ]);
  tape.put(START_S + 20, [null, null]);
  expect(tape.extremes(START, 1, 1000).lows).toEqual(WHOLE);
});

test("winding on keeps the filter's state", () => {
  const tape = taped(
    100,
    Array.from({ length: 25 }, (_, n) => [40 * n, 40 * n + 40]),
  );
  expect(tape.extremes(START + 900, 1, 100).lows).toEqual(WHOLE.subarray(900));
  expect(holesIn(tape.extremes(START, 100, 8).lows)).toEqual([[0, 8]]);
});

test("a gap stays a hole, and a column has its extremes", () => {
  const { lows, highs } = taped(1000, [
    [0, 300],
    [500, 900],
  ]).extremes(START, 100, 10);
  expect(holesIn(lows)).toEqual([
    [3, 5],
    [9, 10],
  ]);
  const second = WHOLE.subarray(100, 200);
  expect([lows[1], highs[1]]).toEqual([Math.min(...second), Math.max(...second)]);
});
