import { expect, test } from "vitest";
import { type Band, butterworth, Filter } from "./butterworth";

const RATE_HZ = 20;
const filter = (band: Band, order?: number) => new Filter(butterworth(band, RATE_HZ, order));
const sine = (hz: number) =>
  Float64Array.from({ length: 4000 }, (_, n) => Math.sin((2 * Math.PI * hz * n) / RATE_HZ));
const warped = (hz: number) => Math.tan((Math.PI * hz) / RATE_HZ);

const LAWS: [Band, (w: number) => number][] = [
  [{ highHz: 2 }, (w) => w / warped(2)],
  [{ lowHz: 2 }, (w) => warped(2) / w],
  [{ lowHz: 2, highHz: 15 }, (w) => warped(2) / w],
  [{ lowHz: 0.5, highHz: 6 }, (w) => (w - (warped(0.5) * warped(6)) / w) / (warped(6) - warped(0.5))],
];

test.each(LAWS)("the power passed by %o is 1 / (1 + x^2n)", (band, x) => {
  for (const order of [1, 2, 3, 4, 5]) {
    for (const hz of [0.2, 0.5, 2, 6, 9]) {
      const steady = filter(band, order).run(sine(hz)).subarray(2000);
      const power = steady.reduce((sum, each) => sum + each ** 2, 0) / 1000;
      expect(power * (1 + x(warped(hz)) ** (2 * order))).toBeCloseTo(1, 5);
    }
  }
});

test("the impulse response is that of SciPy's butter(3, [1, 3], 'band', fs=20)", () => {
  const output = filter({ lowHz: 1, highHz: 3 }).run(Float64Array.from({ length: 41 }, (_, n) => +(n === 1)));
  const expected = [0.01809893301, 0.07328499547, -0.09958300154, 0.1297709808, -0.006474536393];
  for (const [k, n] of [1, 2, 5, 10, 40].entries()) expect(output[n]).toBeCloseTo(expected[k] as number, 9);
});

test("the output does not depend on how the input is cut", () => {
  const [cut, pieces] = [filter({ lowHz: 1 }), sine(2)];
  cut.run(pieces.subarray(0, 217));
  cut.run(pieces.subarray(217));
  expect(pieces).toEqual(filter({ lowHz: 1 }).run(sine(2)));
});

test("an offset does not ring, at the start or after a gap", () => {
  const steps = () => Float64Array.of(5e3, 5e3, 5e3, NaN, -70, -70, -70);
  const rounded = (band: Band) => [...filter(band).run(steps())].map((each) => +each.toFixed(6) + 0);
  expect(rounded({ lowHz: 1, highHz: 3 })).toEqual([0, 0, 0, NaN, 0, 0, 0]);
  expect(rounded({ highHz: 3 })).toEqual([...steps()]);
});

test("a band that the samples cannot hold is refused", () => {
  expect(() => filter({ lowHz: 10 })).toThrow("10 Hz is not below");
});
