/** What an analyst may set for an FK, its bounds, and the orders that follow from it. */
import { FEWEST_ELEMENTS, marginS } from "../../fk/analysis";
import type { Band, Order, Recipe, Source, Span, Taper } from "../../fk/model";
import { KM_PER_DEG, slownessOf } from "../../fk/slowness";
import { bandFrequenciesHz, wholeSamplesS } from "../../fk/traces";
import { seconds } from "../../ui/format";
import { type Entry, marksOf, type Setup } from "./entries";

export const NUMBERS = {
  leadS: { name: "Lead", unit: "s", least: -120, most: 120 },
  lengthS: { name: "Length", unit: "s", least: 0.2, most: 120 },
  stepS: { name: "Step", unit: "s", least: 0.05, most: 30 },
  lowHz: { name: "Low", unit: "Hz", least: 0.02, most: 250 },
  highHz: { name: "High", unit: "Hz", least: 0.03, most: 250 },
  limitSPerDeg: { name: "Limit", unit: "s/°", least: 1, most: 500 },
  points: { name: "Points", unit: "a side", least: 11, most: 301 },
};
export type NumberName = keyof typeof NUMBERS;

/** The window starts `leadS` before the detection. Without `points`, the grid suits the band. */
export interface Settings extends Record<Exclude<NumberName, "points">, number> {
  points?: number;
  taper: Taper;
  channels: string[];
}

export interface Problem {
  name: NumberName | "channels";
  message: string;
}

const [FEWEST_STEPS, MOST_STEPS] = [40, 150]; // to each side of zero, as in `default_axis`
const MOST_TERMS = 1e9; // frequencies x nodes x elements: under a second
const MOST_SHIFTS = 60; // to each side
const [BRIDGED_S, MOST_SHARED_S] = [60, 300];
const LEAD_SHARE = 0.2;
const [DISTANT_P_S_PER_DEG, CLOSE_LIMIT_S_PER_DEG] = [12, 20];

const trimmed = (value: number) => Number(value.toFixed(3));

/** A grid that is not configured closes in on a distant P, whose marks would otherwise lie on each other. */
export function configured(entry: Entry): Settings {
  const { lengthS, bandHz, taper, channels, maxSlownessSPerDeg, slownessStepSPerDeg: step } = entry.setup;
  const marked = Object.values(marksOf(entry)).map((each) => (each ? 1.1 * slownessOf(each) : 0));
  const isDistant = entry.detection.featureMeasures.slowness && Math.max(...marked) < DISTANT_P_S_PER_DEG;
  const suited = Math.min(Math.round(maxSlownessSPerDeg), isDistant ? CLOSE_LIMIT_S_PER_DEG : Infinity);
  const usual = step ? trimmed(maxSlownessSPerDeg) : suited;
  const limitSPerDeg = Math.max(...marked) > usual ? 5 * Math.ceil(Math.max(...marked) / 5) : usual;
  return {
    leadS: trimmed(LEAD_SHARE * lengthS),
    lengthS,
    stepS: Math.max(Math.round(lengthS) / 10, 0.1),
    lowHz: bandHz[0],
    highHz: bandHz[1],
    limitSPerDeg: Math.min(limitSPerDeg, NUMBERS.limitSPerDeg.most),
    points: step && 2 * Math.min(Math.max(Math.round(limitSPerDeg / step), 5), MOST_STEPS) + 1,
    taper,
    channels: channels.filter((each) => each.isUsual).map((each) => each.id),
  };
}

/** With the band and window of the review, if there is one and they can be computed. */
export function opening(entry: Entry): Settings {
  const [usual, { review, detectionTime }] = [configured(entry), entry.detection];
  const [band, window] = [review?.frequencyBand, review?.window];
  const reviewed = {
    ...usual,
    ...(band && { lowHz: band.low, highHz: band.high }),
    ...(window && {
      leadS: trimmed(seconds(detectionTime) - seconds(window.start)),
      lengthS: window.lengthS,
    }),
  };
  return review && !problemOf(reviewed, entry.setup) ? reviewed : usual;
}

export function stepsOf({ points, limitSPerDeg, highHz }: Settings, { apertureKm }: Setup): number {
  const needed = Math.ceil((limitSPerDeg / KM_PER_DEG) * 3 * highHz * apertureKm);
  return points ? (points - 1) / 2 : Math.min(Math.max(needed, FEWEST_STEPS), MOST_STEPS);
}

export function problemOf(settings: Settings, setup: Setup): Problem | undefined {
  for (const name of Object.keys(NUMBERS) as NumberName[]) {
    const [value, { least, most, unit, name: label }] = [settings[name], NUMBERS[name]];
    if (value !== undefined && !(value >= least && value <= most)) {
      return { name, message: `${label} must be a number from ${least} to ${most} ${unit}.` };
    }
  }
  const { lowHz, highHz, lengthS, points, channels } = settings;
  if (points !== undefined && points % 2 !== 1) {
    return { name: "points", message: "Points must be odd, so that zero is one of them." };
  }
  if (lowHz >= highHz) return { name: "highHz", message: `High must be above low, ${lowHz} Hz.` };
  if (channels.length < FEWEST_ELEMENTS) {
    return { name: "channels", message: `An FK needs ${FEWEST_ELEMENTS} channels or more.` };
  }
  const ratesHz = setup.channels.flatMap((each) => (channels.includes(each.id) ? each.rateHz : []));
  const topHz = (ratesHz.sort((a, b) => b - a)[FEWEST_ELEMENTS - 1] ?? 0) / 2;
  if (highHz >= topHz) {
    return { name: "highHz", message: `High must be under ${topHz} Hz, half the sample rate.` };
  }
  const wholeS = wholeSamplesS(lengthS, Math.min(...ratesHz.filter((each) => each > 2 * highHz)));
  const frequencyCount = bandFrequenciesHz(wholeS, [lowHz, highHz]).length;
  if (!frequencyCount) {
    const message = `${lengthS} s resolves no frequency in that band. Lengthen the window or widen the band.`;
    return { name: "lengthS", message };
  }
  if (frequencyCount * channels.length * (2 * stepsOf(settings, setup) + 1) ** 2 > MOST_TERMS) {
    return { name: "points", message: "That is too much work. Take fewer points, or less band or length." };
  }
}

/** The window may be shifted by whole steps. */
export function recipeOf({ detection, setup }: Entry, settings: Settings, shift = 0): Recipe {
  const { leadS, lengthS, stepS, lowHz, highHz, taper, channels } = settings;
  const steps = stepsOf(settings, setup);
  const grid = { steps, stepSPerKm: settings.limitSPerDeg / KM_PER_DEG / steps };
  const startS = trimmed(seconds(detection.detectionTime) - leadS + shift * stepS);
  return { startS, lengthS, band: [lowHz, highHz], grid, taper, channels };
}

/** How many steps the series reaches to each side. */
export function shiftsOf({ lengthS, stepS }: Settings): number {
  return Math.min(Math.ceil(Math.max(10, 2.5 * lengthS) / stepS), MOST_SHIFTS);
}

export function spanOf(recipes: Recipe[]): Span {
  const startsS = recipes.map((each) => each.startS);
  return [Math.min(...startsS), Math.max(...recipes.map((each) => each.startS + each.lengthS))];
}

export function sourceOf({ detection, setup }: Entry, recipes: Recipe[]): Source {
  const [startS, endS] = spanOf(recipes);
  const aroundS = Math.max(...recipes.map((each) => marginS(each, setup.apertureKm)));
  return { array: detection.stationId, span: [Math.floor(startS - aroundS), Math.ceil(endS + aroundS)] };
}

export function spectrumOrder(entry: Entry, recipe: Recipe, shared?: Span): Order {
  return { kind: "spectrum", recipe, source: { ...sourceOf(entry, [recipe]), shared } };
}

/** Entries come by time. Near ones at an array share a request, as that costs the server more than its samples. */
export function thumbnailOrders(entries: Entry[]): Order[] {
  const latest = new Map<string, [number, number]>();
  return entries.map((entry) => {
    const recipe = recipeOf(entry, opening(entry));
    const { array, span } = sourceOf(entry, [recipe]);
    let shared = latest.get(array);
    if (
      !shared ||
      span[0] < shared[0] ||
      span[0] > shared[1] + BRIDGED_S ||
      span[1] > shared[0] + MOST_SHARED_S
    ) {
      shared = [...span];
      latest.set(array, shared);
    }
    shared[1] = Math.max(shared[1], span[1]);
    return spectrumOrder(entry, recipe, shared);
  });
}

export const inBand = (settings: Settings, [lowHz, highHz]: Band): Settings => ({
  ...settings,
  lowHz,
  highHz,
});

/** The configured band and those of the detector, as far as the window and the rate allow. */
export function previewBands({ setup }: Entry, settings: Settings): Band[] {
  const bands = new Map([setup.bandHz, ...setup.detectorBandsHz].map((each) => [each.join(), each]));
  return [...bands.values()]
    .filter((each) => !problemOf(inBand(settings, each), setup))
    .sort((a, b) => a[0] * a[1] - b[0] * b[1]);
}
