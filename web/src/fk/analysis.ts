/** One job, from counts to its result. The spectrum follows `pipeline/arrays/analysis.py`. */
import type { Cut, Kernels } from "./kernels";
import type { Job, Recipe, Result, Span, Vector } from "./model";
import { interpolated, type Recording } from "./recording";
import { delayS } from "./slowness";
import { cutOf, SKIRT, type Trace, type Traces, tracesOf } from "./traces";
import { elementPower, highestNode, refinedPeak, waveAt } from "./waves";

export const FEWEST_ELEMENTS = 3;
const FOLLOWED_SHARE = 0.1; // of the window: longer delays are worth cutting the windows along the wave
const MOVED_STEPS = 10;
const BEAM_SAMPLES_A_CYCLE = 12;

/** How much before and after its windows a job reads: the slowest wave's transit, and the filter's settling. */
export function marginS({ lengthS, band, grid }: Recipe, apertureKm: number): number {
  const transitS = apertureKm * Math.max(grid.steps * grid.stepSPerKm, 0.2);
  return Math.min(transitS, 10 * lengthS) + (6 * SKIRT) / band[0];
}

function isFollowed({ sound, lengthS }: Traces, vector: Vector): boolean {
  return sound.some((each) => Math.abs(delayS(each.offsetKm, vector)) > FOLLOWED_SHARE * lengthS);
}

function spectrum(kernels: Kernels, traces: Traces, recipe: Recipe, common: Cut) {
  const { grid } = recipe;
  let [cut, power] = [common, kernels.steer(common, grid)];
  let { node } = highestNode(power, grid);
  if (isFollowed(traces, node)) {
    cut = cutOf(kernels, traces, recipe, node) ?? common;
    const near = { ...grid, steps: Math.min(MOVED_STEPS, (2 * grid.steps + 1) >> 3) };
    node = highestNode(kernels.steer(cut, near, node), near, node).node;
    power = kernels.steer(cut, grid);
  }
  const whole = elementPower(cut) * traces.sound.length ** 2;
  for (let n = 0; n < power.length; n++) power[n] = (power[n] as number) / whole;
  return {
    wave: waveAt(cut, refinedPeak(kernels, cut, node, grid.stepSPerKm)),
    isOnEdge: Math.max(...node.map(Math.abs)) > (grid.steps - 0.5) * grid.stepSPerKm,
    power,
  };
}

/** The mean of the traces that have a sample, or else NaN. */
function beam(traces: Trace[], vector: Vector, [startS, endS]: Span, rateHz: number): Float32Array {
  const count = Math.ceil((endS - startS) * rateHz) + 1;
  const [totals, tallies] = [new Float32Array(count), new Uint16Array(count)];
  for (const trace of traces) {
    const stride = ((endS - startS) * trace.rateHz) / (count - 1);
    for (const run of trace.runs) {
      const first = (startS - run.startS + delayS(trace.offsetKm, vector)) * trace.rateHz;
      for (let n = 0; n < count; n++) {
        const position = first + n * stride;
        if (position < 0 || position > run.samples.length - 1) continue;
        totals[n] = (totals[n] as number) + interpolated(run.samples, position);
        tallies[n] = (tallies[n] as number) + 1;
      }
    }
  }
  return totals.map((total, n) => total / (tallies[n] as number));
}

export function perform(kernels: Kernels, recording: Recording, job: Job): Result {
  const { recipe } = job;
  const traces = tracesOf(kernels, recording, recipe);
  const { sound, leftOut } = traces;
  const summary = { used: sound.map((each) => each.channel), leftOut };
  const isSpread = new Set(sound.map((each) => each.offsetKm.join())).size > 1;
  const isFit = sound.length >= FEWEST_ELEMENTS && isSpread && traces.frequenciesHz.length > 0;
  const common = isFit && cutOf(kernels, traces, recipe, [0, 0]);
  if (!common) return { summary, values: new Float32Array() };
  if (job.kind === "spectrum") {
    const { power, ...found } = spectrum(kernels, traces, recipe, common);
    return { summary: { ...summary, ...found }, values: power };
  }
  const cut = (isFollowed(traces, job.vector) && cutOf(kernels, traces, recipe, job.vector)) || common;
  return {
    summary: { ...summary, wave: waveAt(cut, job.vector) },
    values: beam(sound, job.vector, job.span, BEAM_SAMPLES_A_CYCLE * recipe.band[1]),
  };
}
