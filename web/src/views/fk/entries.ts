/** A detection at an array, its measurements, and whether an analyst should look at it. */
import type { Detection, Quantity } from "../../api/shapes";
import type { Band, Taper, Vector, Wave } from "../../fk/model";
import { azimuthOf, KM_PER_DEG, RADIANS, slownessOf, vectorOf } from "../../fk/slowness";
import { fixed } from "../../ui/format";

export interface Setup {
  detectionId: string;
  distanceDeg: number;
  predictedAzimuthDeg: number;
  predictedSlownessSPerDeg?: number;
  apertureKm: number;
  channels: { id: string; rateHz: number; eastKm: number; northKm: number; isUsual: boolean }[];
  lengthS: number;
  bandHz: Band;
  taper: Taper;
  maxSlownessSPerDeg: number;
  slownessStepSPerDeg?: number;
  detectorBandsHz: Band[];
}

export interface Entry {
  detection: Detection;
  setup: Setup;
}

export interface Measured {
  azimuth?: Quantity;
  slowness?: Quantity;
  fstat?: number;
}

export type MarkName = "predicted" | "automatic" | "reviewed" | "peak" | "pick";
export type Marks = Partial<Record<MarkName, Vector>>;

/** 95 % of a normal distribution in two dimensions lies within this many standard deviations. */
const MOST_SIGMAS = Math.sqrt(-2 * Math.log(0.05));

export const RULE =
  "A detection needs review if it has no coherent automatic measurement, or if the predicted slowness or " +
  "the FK's peak lies outside that measurement's 95 % ellipse.";

export const setupsPath = (eventId: string) => `/api/bulletin/${encodeURIComponent(eventId)}/fk-setups`;
export const stationCode = (id: string): string => id.split(".")[1] ?? id;
export const titleOf = ({ stationId, phase }: Detection) => `${stationCode(stationId)} ${phase}`;

/** Short enough for a caption. */
export const fstatText = (wave?: Wave): string =>
  wave && wave.fstat >= 999.5 ? fixed(Math.min(wave.fstat / 1000, 999), 0, "k") : fixed(wave?.fstat, 0);

function vectorIn({ azimuth, slowness }: Measured = {}): Vector | undefined {
  return azimuth && slowness && vectorOf(azimuth.value, slowness.value);
}

export function marksOf({ detection, setup }: Entry): Marks {
  const slowness = setup.predictedSlownessSPerDeg;
  return {
    predicted: slowness === undefined ? undefined : vectorOf(setup.predictedAzimuthDeg, slowness),
    automatic: vectorIn(detection.featureMeasures),
    reviewed: vectorIn(detection.review),
  };
}

/** A vector's distance from a measurement, in its standard deviations along and across its direction. */
function sigmasFrom(azimuth: Quantity, slowness: Quantity, [east, north]: Vector): number {
  const [sine, cosine] = [Math.sin(azimuth.value * RADIANS), Math.cos(azimuth.value * RADIANS)];
  const along = KM_PER_DEG * (east * sine + north * cosine) - slowness.value;
  const across = KM_PER_DEG * (east * cosine - north * sine);
  const acrossSigma = slowness.value * (azimuth.uncertainty ?? Infinity) * RADIANS;
  return Math.hypot(along / (slowness.uncertainty ?? Infinity), across / acrossSigma);
}

/** Why it needs review, by `RULE`. */
export function doubtOf(entry: Entry, peak?: Wave): string | undefined {
  if (entry.detection.review) return undefined;
  const { azimuth, slowness, fstat } = entry.detection.featureMeasures;
  if (!azimuth || !slowness) return "The pipeline measured no direction.";
  if (fstat === undefined) return "The pipeline found no coherent wave.";
  const others = { "The prediction": marksOf(entry).predicted, "The FK's peak": peak?.vector };
  for (const [name, vector] of Object.entries(others)) {
    const sigmas = vector ? sigmasFrom(azimuth, slowness, vector) : 0;
    if (sigmas > MOST_SIGMAS) return `${name} is ${fixed(sigmas, 1)} σ from the automatic measurement.`;
  }
}

export function measuredOf(wave: Wave): Required<Measured> {
  const acrossDeg = wave.across / Math.hypot(...wave.vector) / RADIANS;
  return {
    azimuth: { value: azimuthOf(wave.vector), uncertainty: Math.min(acrossDeg, 180) },
    slowness: { value: slownessOf(wave.vector), uncertainty: Math.min(wave.along * KM_PER_DEG, 500) },
    fstat: wave.fstat,
  };
}
