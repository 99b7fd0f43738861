/** The multiples of 1, 2 or 5 times a power of ten that cut a range into `most` parts at most. */
export function ticks(low: number, high: number, most: number): number[] {
  const least = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((each) => each * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count || 0 }, (_, n) => Number(((first + n) * step).toPrecision(12)));
}
