/** Causal Butterworth filters, the same as SciPy's `butter` with `sosfilt`. Workers can use them. */

/** `lowHz` alone makes a high-pass, `highHz` alone a low-pass, and neither passes everything. */
export interface Band {
  lowHz?: number;
  highHz?: number;
}

/** (b0 + b1 / z + b2 / z²) / (1 + a1 / z + a2 / z²) */
export type Section = readonly [b0: number, b1: number, b2: number, a1: number, a2: number];

type Quadratic = readonly [square: number, linear: number, constant: number];

/** The bilinear transform, s = (z - 1) / (z + 1), of a ratio of polynomials in s. */
function digital([n2, n1, n0]: Quadratic, [d2, d1, d0]: Quadratic): Section {
  const a0 = d2 + d1 + d0;
  if (d2 === 0) return [(n1 + n0) / a0, (n0 - n1) / a0, 0, (d0 - d1) / a0, 0];
  const [b0, b1, b2] = [n2 + n1 + n0, 2 * (n0 - n2), n2 - n1 + n0];
  return [b0 / a0, b1 / a0, b2 / a0, (2 * (d0 - d2)) / a0, (d2 - d1 + d0) / a0];
}

/** A pole p of the prototype and its conjugate become the roots of s² - p width s + low high, and theirs. */
function bandPair(angle: number, low: number, high: number): Section[] {
  const width = high - low;
  const [re, im] = [(-Math.sin(angle) * width) / 2, (Math.cos(angle) * width) / 2];
  const [x, y] = [re * re - im * im - low * high, 2 * re * im];
  const [size, turn] = [Math.sqrt(Math.hypot(x, y)), Math.atan2(y, x) / 2];
  return [size, -size].map((root) => {
    const [poleRe, poleIm] = [re + root * Math.cos(turn), im + root * Math.sin(turn)];
    return digital([0, width, 0], [1, -2 * poleRe, poleRe ** 2 + poleIm ** 2]);
  });
}

/** A band-pass has `order` poles on each side. An upper corner at or over the Nyquist frequency is dropped. */
export function butterworth({ lowHz, highHz }: Band, rateHz: number, order = 3): Section[] {
  if (lowHz && lowHz >= Math.min(highHz ?? Infinity, rateHz / 2)) {
    throw new RangeError(`${lowHz} Hz is not below both the upper corner and half of ${rateHz} Hz.`);
  }
  const warped = (hz = 0) => (hz < rateHz / 2 ? Math.tan((Math.PI * hz) / rateHz) : 0);
  const [low, high] = [warped(lowHz), warped(highHz)];
  const corner = low || high;
  if (!corner) return [];
  const sections = Array.from({ length: order >> 1 }, (_, pair) => {
    const angle = (Math.PI * (2 * pair + 1)) / (2 * order);
    if (low && high) return bandPair(angle, low, high);
    return [digital(low ? [1, 0, 0] : [0, 0, high ** 2], [1, 2 * Math.sin(angle) * corner, corner ** 2])];
  }).flat();
  if (order % 2 === 0) return sections;
  if (low && high) return [...sections, digital([0, high - low, 0], [1, high - low, low * high])];
  return [...sections, digital(low ? [0, 1, 0] : [0, 0, high], [0, 1, corner])];
}

/**
 * Its state is carried from call to call. At the start, and after a NaN (which stays one), it behaves as if
 * the next sample had always been there, so that an offset does not ring.
 */
export class Filter {
  private readonly terms: Float64Array;
  private readonly state: Float64Array;
  private isSettled = false;

  constructor(sections: readonly Section[]) {
    this.terms = Float64Array.from(sections.flat());
    this.state = new Float64Array(2 * sections.length);
  }

  /** In place. */
  run<Samples extends Float32Array | Float64Array>(samples: Samples): Samples {
    const { terms, state } = this;
    for (let n = 0; n < samples.length; n++) {
      let x = samples[n] as number;
      if (Number.isNaN(x)) {
        this.isSettled = false;
        continue;
      }
      for (let t = 0, s = 0; s < state.length; t += 5, s += 2) {
        const b0 = terms[t] as number;
        const b1 = terms[t + 1] as number;
        const b2 = terms[t + 2] as number;
        const a1 = terms[t + 3] as number;
        const a2 = terms[t + 4] as number;
        const y = this.isSettled ? b0 * x + (state[s] as number) : (x * (b0 + b1 + b2)) / (1 + a1 + a2);
        const last = b2 * x - a2 * y;
        state[s] = b1 * x - a1 * y + (this.isSettled ? (state[s + 1] as number) : last);
        state[s + 1] = last;
        x = y;
      }
      samples[n] = x;
      this.isSettled = true;
    }
    return samples;
  }
}
