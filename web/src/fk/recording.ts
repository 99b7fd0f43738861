/** An array's counts, geometry and responses, as `/api/arrays/{id}/waveforms` gives them. */
import { json } from "../api/http";
import { iso } from "../ui/format";
import type { Source, Span } from "./model";

export interface Run<Samples> {
  startS: number;
  samples: Samples;
}

export interface Element {
  channel: string;
  eastKm: number;
  northKm: number;
  rateHz: number;
  upward: number;
  response: number;
  runs: Run<Int32Array>[];
}

export interface Curve {
  firstHz: number;
  perDecade: number;
  real: number[];
  imaginary: number[];
  polarity: number;
}

export interface Recording<Each = Element> {
  elements: Each[];
  responses: Curve[];
  isComplete: boolean;
}

type Sent = Omit<Element, "runs"> & { runs: { startS: number; counts: string }[] };

function decoded(base64: string): Int32Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = text.charCodeAt(n);
  return new Int32Array(bytes.buffer);
}

export async function fetchRecording({ array, span }: Source): Promise<Recording> {
  const query = { start: iso(span[0]), end: iso(span[1]) };
  const sent = await json<Recording<Sent>>(`/api/arrays/${encodeURIComponent(array)}/waveforms`, { query });
  const elements = sent.elements.map((each) => ({
    ...each,
    runs: each.runs.map((run) => ({ startS: run.startS, samples: decoded(run.counts) })),
  }));
  return { ...sent, elements };
}

/** A copy of one span, so that a worker is sent and filters no more than it needs. */
export function cropped(recording: Recording, [startS, endS]: Span): Recording {
  const elements = recording.elements.map((element) => {
    const runs = element.runs.map((run) => {
      const indexAt = (timeS: number) => Math.max(Math.round((timeS - run.startS) * element.rateHz), 0);
      const first = indexAt(startS);
      return {
        startS: run.startS + first / element.rateHz,
        samples: run.samples.slice(first, indexAt(endS)),
      };
    });
    return { ...element, runs: runs.filter((each) => each.samples.length) };
  });
  return { ...recording, elements };
}

export function bytesOf({ elements, responses }: Recording): number {
  const sizes = [
    ...elements.flatMap((each) => each.runs.map((run) => run.samples.byteLength)),
    ...responses.map((each) => 16 * each.real.length),
  ];
  return sizes.reduce((sum, each) => sum + each, 0);
}

/** Lagrange's cubic through the four nearest values. */
export function interpolated(values: ArrayLike<number>, position: number): number {
  const n = Math.min(Math.max(Math.floor(position), 1), values.length - 3);
  const x = position - n;
  const outer = (values[n + 2] as number) * (x + 1) - (values[n - 1] as number) * (x - 2);
  const inner = (values[n] as number) * (x - 1) - (values[n + 1] as number) * x;
  return (outer * x * (x - 1)) / 6 + (inner * (x + 1) * (x - 2)) / 2;
}

/** In counts for 1 nm/s. */
export function responseAt(curve: Curve, frequencyHz: number): { size: number; angle: number } {
  const position = curve.perDecade * Math.log10(frequencyHz / curve.firstHz);
  const [real, imaginary] = [interpolated(curve.real, position), interpolated(curve.imaginary, position)];
  return { size: Math.hypot(real, imaginary), angle: Math.atan2(imaginary, real) };
}
