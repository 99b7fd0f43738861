/** What the page and the workers say to each other. Times are POSIX seconds. */

export type Taper = "cosine" | "hann" | "none";
export type Band = readonly [lowHz: number, highHz: number];
export type Span = readonly [startS: number, endS: number];
/** A slowness in s/km. It points toward the source, so its azimuth is the back azimuth. */
export type Vector = readonly [east: number, north: number];

/** A square of `steps` to each side of zero. */
export interface Grid {
  stepSPerKm: number;
  steps: number;
}

export interface Recipe {
  startS: number;
  lengthS: number;
  band: Band;
  grid: Grid;
  taper: Taper;
  channels: readonly string[];
}

export type Job =
  { kind: "spectrum"; recipe: Recipe } | { kind: "beam"; recipe: Recipe; vector: Vector; span: Span };

/** The samples that a job is done on. If they are not held, all of `shared` is fetched, for other jobs too. */
export interface Source {
  array: string;
  span: Span;
  shared?: Span;
}

export type Order = Job & { source: Source };

/** Uncertainties are standard deviations in s/km, along the vector and across it. */
export interface Wave {
  vector: Vector;
  along: number;
  across: number;
  fstat: number;
  /** Beam power over mean element power. */
  semblance: number;
  rmsNmS: number;
}

/** Small enough to hand over at once. With under three sound elements there is no `wave`. */
export interface Summary {
  wave?: Wave;
  isOnEdge?: boolean;
  used: string[];
  /** The reason for each channel. */
  leftOut: Record<string, string>;
}

/** `values` is semblance as [north, east] from the south-west; or a beam in nm/s, even over its span. */
export interface Result {
  summary: Summary;
  values: Float32Array;
}

/** `claim` redeems the values, which stay in the store. Until `isComplete`, more samples may come. */
export interface Receipt extends Summary {
  claim: string;
  isComplete: boolean;
}

export type Request =
  | { type: "order"; order: Order; rank: number; token: string | null }
  | { type: "redeem"; claim: string }
  | { type: "cancel" };

/** A claim whose result has been forgotten gets no value. */
export interface Answer {
  ticket: number;
  value?: Receipt | Float32Array;
  failure?: { status?: number; message: string };
}
