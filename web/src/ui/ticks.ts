/** Round numbers for an axis. */

export function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  const length = Math.max(0, Math.floor(to / step) - first + 1);
  return Array.from({ length }, (_, n) => Number(((first + n) * step).toPrecision(13)));
}

/** The multiples of 1, 2 or 5 times a power of ten that cut a range into `most` parts at most. */
export function roundTicks(from: number, to: number, most: number): number[] {
  const least = (to - from) / Math.max(most, 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  return multiples(decade * ([1, 2, 5].find((each) => each * decade >= least) ?? 10), from, to);
}
