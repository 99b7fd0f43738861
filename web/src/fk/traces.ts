/** Filtered traces, and the spectra of their windows. It follows `pipeline/arrays/records.py`. */
import { butterworth } from "../signal/butterworth";
import type { Cut, Kernels } from "./kernels";
import type { Band, Recipe, Taper, Vector } from "./model";
import { type Curve, type Element, type Recording, type Run, responseAt } from "./recording";
import { delayS } from "./slowness";

export const SKIRT = 1.5; // the prefilter is this much wider than the band at each end
const TAPERED_SHARES: Record<Taper, number> = { cosine: 0.22, hann: 1, none: 0 };
const [LOUDEST, FAINTEST] = [5, 1 / 30]; // peaks, over the median element's
const TRANSIT_S_PER_KM = 0.1;
const UNCHANGED = { size: 1, angle: 0 };

/** In upward nm/s. `corrections` bring each frequency to the most usual response. */
export interface Trace {
  channel: string;
  offsetKm: Vector;
  rateHz: number;
  runs: Run<Float64Array>[];
  corrections: { size: number; angle: number }[];
}

export interface Traces {
  sound: Trace[];
  leftOut: Record<string, string>;
  lengthS: number;
  frequenciesHz: number[];
}

/** Halves go to the even side, as in Python. */
function rounded(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

export const wholeSamplesS = (lengthS: number, rateHz: number): number => rounded(lengthS * rateHz) / rateHz;

export function bandFrequenciesHz(lengthS: number, [lowHz, highHz]: Band): number[] {
  const first = Math.max(Math.ceil(lowHz * lengthS - 1e-9), 1);
  const count = Math.floor(highHz * lengthS + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, n) => (first + n) / lengthS);
}

function passed(
  kernels: Kernels,
  counts: Int32Array,
  rateHz: number,
  band: Band,
  gain: number,
): Float64Array {
  const [lowHz, highHz] = [band[0] / SKIRT, band[1] * SKIRT];
  const sections = butterworth(highHz < 0.45 * rateHz ? { lowHz, highHz } : { lowHz }, rateHz);
  const first = rounded((3 * rateHz) / lowHz); // the filter settles in an odd reflection of each end
  const last = first + counts.length - 1;
  const padded = new Float64Array(counts.length + 2 * first);
  padded.set(counts, first);
  for (let n = 1; n <= first; n++) {
    padded[first - n] = 2 * (padded[first] as number) - (padded[first + n] as number);
    padded[last + n] = 2 * (padded[last] as number) - (padded[last - n] as number);
  }
  const level = padded[0] as number;
  for (let n = 0; n < padded.length; n++) padded[n] = gain * ((padded[n] as number) - level);
  return kernels.filtered(padded, sections).subarray(first, last + 1);
}

function windowOf(trace: Trace, startS: number, lengthS: number) {
  for (const run of trace.runs) {
    const count = Math.min(rounded(lengthS * trace.rateHz), run.samples.length);
    const [first, latest] = [rounded((startS - run.startS) * trace.rateHz), run.samples.length - count];
    if (first >= -1 && first <= latest + 1)
      return { run, count, first: Math.min(Math.max(first, 0), latest) };
  }
}

function peakOf(samples: Float64Array, first: number, stop: number): number {
  let peak = 0;
  for (let n = Math.max(first, 0); n < Math.min(stop, samples.length); n++) {
    peak = Math.max(peak, Math.abs(samples[n] as number));
  }
  return peak;
}

/** Why traces are unfit for a window. Levels are compared over a wave's transit to either side. */
function faultsOf(traces: Trace[], startS: number, lengthS: number): (string | undefined)[] {
  const transitS = 2 * TRANSIT_S_PER_KM * Math.max(...traces.map((each) => Math.hypot(...each.offsetKm)));
  const peaks = traces.map((trace) => {
    const found = windowOf(trace, startS, lengthS);
    if (!found) return undefined;
    const [{ run, first, count }, extra] = [found, rounded(transitS * trace.rateHz)];
    const inner = peakOf(run.samples, first, first + count);
    return { inner, outer: peakOf(run.samples, first - extra, first + count + extra) };
  });
  const live = peaks.flatMap((each) => each?.outer || []).sort((a, b) => a - b);
  const usual = live[(live.length - 1) >> 1] ?? 0;
  return peaks.map((peak) => {
    if (!peak) return "a gap, or no data";
    if (peak.inner === 0 || peak.outer <= FAINTEST * usual) return "no signal";
    return peak.outer > LOUDEST * usual ? "a spike, or a level far above the others" : undefined;
  });
}

function exclusionOf(element: Element, { startS, lengthS, band }: Recipe): string | undefined {
  const overlaps = (run: Run<Int32Array>) =>
    run.startS < startS + lengthS && run.startS + run.samples.length / element.rateHz > startS;
  if (!element.runs.some(overlaps)) return "no data then";
  return element.rateHz > 2 * band[1] ? undefined : `a rate too low for ${band[1]} Hz`;
}

export function tracesOf(kernels: Kernels, recording: Recording, recipe: Recipe): Traces {
  const leftOut: Record<string, string> = {};
  const isKept = ({ channel }: { channel: string }, reason?: string) => {
    if (reason) leftOut[channel] = reason;
    return !reason;
  };
  const elements = recording.elements.filter(
    (each) => recipe.channels.includes(each.channel) && isKept(each, exclusionOf(each, recipe)),
  );
  if (!elements.length) return { sound: [], leftOut, lengthS: recipe.lengthS, frequenciesHz: [] };
  const lengthS = wholeSamplesS(recipe.lengthS, Math.min(...elements.map((each) => each.rateHz)));
  const frequenciesHz = bandFrequenciesHz(lengthS, recipe.band);
  const curveOf = (each: Element) => recording.responses[each.response] as Curve;
  const sharing = elements.map((one) => elements.filter((each) => each.response === one.response).length);
  const usual = curveOf(elements[sharing.indexOf(Math.max(...sharing))] as Element);
  const centreHz = Math.sqrt(recipe.band[0] * recipe.band[1]);

  const traces = elements.map((element): Trace => {
    const [curve, { channel, rateHz }] = [curveOf(element), element];
    const size = responseAt(curve, centreHz).size;
    const gain = size && (element.upward * curve.polarity) / size;
    const scale = (usual.polarity * curve.polarity * size) / (responseAt(usual, centreHz).size || Infinity);
    const corrections = frequenciesHz.map((frequencyHz) => {
      if (curve === usual) return UNCHANGED;
      const [own, wanted] = [responseAt(curve, frequencyHz), responseAt(usual, frequencyHz)];
      return { size: own.size && (scale * wanted.size) / own.size, angle: wanted.angle - own.angle };
    });
    const runs = element.runs
      .filter((run) => run.samples.length >= Math.max(lengthS * rateHz - 1, 4))
      .map((run) => ({ ...run, samples: passed(kernels, run.samples, rateHz, recipe.band, gain) }));
    return { channel, offsetKm: [element.eastKm, element.northKm], rateHz, runs, corrections };
  });
  const faults = faultsOf(traces, recipe.startS, lengthS);
  return { sound: traces.filter((each, n) => isKept(each, faults[n])), leftOut, lengthS, frequenciesHz };
}

/** Tukey's window, scaled so that the squares of a spectrum sum to a mean square. */
function weightsOf(count: number, taper: Taper): Float64Array {
  const weights = Float64Array.from({ length: count }, (_, n) => {
    const slope = Math.min(n + 0.5, count - n - 0.5) / count / (TAPERED_SHARES[taper] / 2);
    return Math.sin((Math.PI / 2) * Math.min(slope, 1)) ** 2;
  });
  const scale = Math.sqrt(2 / (count * weights.reduce((sum, each) => sum + each * each, 0)));
  return weights.map((each) => each * scale);
}

/** Windows cut along a wave, with phases that refer to the start. None if a trace does not hold its own. */
export function cutOf(kernels: Kernels, traces: Traces, recipe: Recipe, along: Vector): Cut | undefined {
  const { sound, frequenciesHz, lengthS } = traces;
  const spectra = new Float64Array(2 * sound.length * frequenciesHz.length);
  let weights: Float64Array = new Float64Array();
  let place = 0;
  for (const trace of sound) {
    const found = windowOf(trace, recipe.startS + delayS(trace.offsetKm, along), lengthS);
    if (!found) return undefined;
    const { run, first, count } = found;
    if (weights.length !== count) weights = weightsOf(count, recipe.taper);
    const tapered = weights.map((weight, n) => weight * (run.samples[first + n] as number));
    const cycles = frequenciesHz.map((each) => each / trace.rateHz);
    const values = kernels.transform(tapered, cycles);
    const lagS = run.startS - recipe.startS + first / trace.rateHz;
    for (const [k, { size, angle }] of trace.corrections.entries()) {
      const turn = angle - 2 * Math.PI * (frequenciesHz[k] as number) * lagS;
      const [real, imaginary] = [values[2 * k] as number, values[2 * k + 1] as number];
      spectra[place++] = size * (real * Math.cos(turn) - imaginary * Math.sin(turn));
      spectra[place++] = size * (real * Math.sin(turn) + imaginary * Math.cos(turn));
    }
  }
  return { spectra, frequenciesHz, offsetsKm: sound.map((each) => each.offsetKm) };
}
