/** From spectra to one plane wave and its uncertainty. It follows `pipeline/arrays/plane_waves.py`. */
import type { Cut, Kernels } from "./kernels";
import type { Grid, Vector, Wave } from "./model";
import { delayS } from "./slowness";

// What the ground under an array does to a plane wave: a bend common to all elements, and a delay at each.
const [BEND_S_PER_KM, BEND_SHARE, STATIC_S] = [0.005, 0.05, 0.015];
const [ZOOM, ZOOMED_STEPS] = [4, 6];
const THINNEST_SHARE = 1e-6; // keeps a straight line of elements invertible

const sum = (values: number[]) => values.reduce((total, each) => total + each, 0);

export function highestNode(power: Float32Array, { stepSPerKm, steps }: Grid, centre: Vector = [0, 0]) {
  let index = 0;
  for (let n = 1; n < power.length; n++) if ((power[n] as number) > (power[index] as number)) index = n;
  const size = 2 * steps + 1;
  const [east, north] = [(index % size) - steps, Math.floor(index / size) - steps];
  const node: Vector = [centre[0] + east * stepSPerKm, centre[1] + north * stepSPerKm];
  return { node, index, isInside: Math.max(Math.abs(east), Math.abs(north)) < steps };
}

/** Searches two grids that are each four times finer, then takes the top of a paraboloid. */
export function refinedPeak(kernels: Kernels, cut: Cut, start: Vector, stepSPerKm: number): Vector {
  const finer = { stepSPerKm: stepSPerKm / ZOOM, steps: ZOOMED_STEPS };
  const finest = { stepSPerKm: stepSPerKm / ZOOM ** 2, steps: ZOOMED_STEPS };
  const centre = highestNode(kernels.steer(cut, finer, start), finer, start).node;
  const power = kernels.steer(cut, finest, centre);
  const { node, index, isInside } = highestNode(power, finest, centre);
  if (!isInside) return node;
  const at = (east: number, north: number) => power[index + east + north * (2 * ZOOMED_STEPS + 1)] as number;
  const [x, y] = [(at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2];
  const [xx, yy] = [at(1, 0) + at(-1, 0) - 2 * at(0, 0), at(0, 1) + at(0, -1) - 2 * at(0, 0)];
  const xy = (at(1, 1) + at(-1, -1) - at(-1, 1) - at(1, -1)) / 4;
  const determinant = xx * yy - xy * xy;
  if (determinant <= 0) return node;
  const shift = (steps: number) => finest.stepSPerKm * Math.min(Math.max(steps / determinant, -1), 1);
  return [node[0] + shift(xy * y - yy * x), node[1] + shift(xy * x - xx * y)];
}

export function elementPower({ spectra, offsetsKm }: Cut): number {
  return spectra.reduce((total, each) => total + each * each, 0) / offsetsKm.length;
}

function beamPowers({ spectra, frequenciesHz, offsetsKm }: Cut, vector: Vector): number[] {
  return frequenciesHz.map((frequencyHz, k) => {
    let [real, imaginary] = [0, 0];
    for (const [m, offsetKm] of offsetsKm.entries()) {
      const turn = 2 * Math.PI * frequencyHz * delayS(offsetKm, vector);
      const place = 2 * (m * frequenciesHz.length + k);
      const [x, y] = [spectra[place] as number, spectra[place + 1] as number];
      real += x * Math.cos(turn) - y * Math.sin(turn);
      imaginary += x * Math.sin(turn) + y * Math.cos(turn);
    }
    return (real ** 2 + imaginary ** 2) / offsetsKm.length ** 2;
  });
}

/** The covariance of the elements' places, along the vector and across it. */
function spreadKm2(offsetsKm: Vector[], vector: Vector): [along: number, across: number, mixed: number] {
  const angle = Math.atan2(...vector);
  const centred = (direction: number) => {
    const places = offsetsKm.map(([east, north]) => east * Math.sin(direction) + north * Math.cos(direction));
    const mean = sum(places) / places.length;
    return places.map((each) => each - mean);
  };
  const product = (a: number[], b: number[]) => sum(a.map((each, n) => each * (b[n] as number))) / a.length;
  const [along, across] = [centred(angle), centred(angle + Math.PI / 2)];
  return [product(along, along), product(across, across), product(along, across)];
}

/** F is Blandford's (1974). Noise gives the Cramér-Rao bound, to which the ground's own errors are added. */
export function waveAt(cut: Cut, vector: Vector): Wave {
  const [count, powers, meanPower] = [cut.offsetsKm.length, beamPowers(cut, vector), elementPower(cut)];
  const power = sum(powers);
  const fstat = ((count - 1) * power) / Math.max(meanPower - power, 1e-12 * meanPower + 1e-300);
  const shares = powers.map((each) => each / (power + 1e-300));
  const independentCount = 1 / Math.max(sum(shares.map((each) => each ** 2)), 1 / shares.length);
  const angularSquared = sum(
    cut.frequenciesHz.map((hz, k) => (shares[k] as number) * (2 * Math.PI * hz) ** 2),
  );
  const snr = Math.max(fstat - 1, 0.1);
  const noiseS2 = (count * (1 + 1 / snr)) / (2 * independentCount * snr * Math.max(angularSquared, 1e-12));
  const [along, across, mixed] = spreadKm2(cut.offsetsKm, vector);
  const [loading, staticS] = [
    THINNEST_SHARE * (along + across),
    STATIC_S * Math.min(Math.sqrt(along + across), 1),
  ];
  const scale = (noiseS2 + staticS ** 2) / count / ((along + loading) * (across + loading) - mixed ** 2);
  const bend = BEND_S_PER_KM ** 2 + (BEND_SHARE * Math.hypot(...vector)) ** 2;
  return {
    vector,
    along: Math.sqrt(scale * (across + loading) + bend),
    across: Math.sqrt(scale * (along + loading) + bend),
    fstat,
    semblance: power / (meanPower + 1e-300),
    rmsNmS: Math.sqrt(power),
  };
}
