/** The latest samples of one channel, raw and filtered. Each has its place, so pieces may overlap or be late. */
import { Filter, type Section } from "./butterworth";
import type { Extremes } from "./drawing";

export class Tape {
  /** The index after the newest sample. Sample n lies n / rate after 1970. */
  end = -Infinity;
  private first = -Infinity;
  private readonly raw: Float64Array;
  private readonly filtered: Float64Array;
  private filter = new Filter([]);
  private sections: readonly Section[] = [];
  private filteredCount = 0;

  /** It holds at least `kept` samples before the newest, and never more than twice that. */
  constructor(
    readonly rateHz: number,
    private readonly kept: number,
  ) {
    this.raw = new Float64Array(2 * kept).fill(NaN);
    this.filtered = new Float64Array(2 * kept);
  }

  /** A null says nothing, as the sample may have come by another way. */
  put(startS: number, samples: readonly (number | null)[]): void {
    const start = Math.round(startS * this.rateHz);
    const length = samples.findLastIndex((each) => each !== null) + 1;
    if (!length) return;
    this.end = Math.max(this.end, start + length);
    if (this.end - this.first > this.raw.length) this.wind(this.end - this.kept);
    for (let n = Math.max(0, this.first - start); n < length; n++) {
      const [sample, place] = [samples[n], start + n - this.first];
      if (sample == null || sample === this.raw[place]) continue;
      this.raw[place] = sample;
      if (place < this.filteredCount) this.filterWith(this.sections);
    }
  }

  filterWith(sections: readonly Section[]): void {
    [this.sections, this.filter, this.filteredCount] = [sections, new Filter(sections), 0];
  }

  /** Of the filtered samples, in `count` columns of `step` from index `start`. */
  extremes(start: number, step: number, count: number): Extremes & Record<keyof Extremes, Float64Array> {
    const [lows, highs] = [new Float64Array(count).fill(NaN), new Float64Array(count).fill(NaN)];
    if (this.end === -Infinity) return { lows, highs };
    const { filtered } = this;
    const held = this.end - this.first;
    filtered.set(this.raw.subarray(this.filteredCount, held), this.filteredCount);
    this.filter.run(filtered.subarray(this.filteredCount, held));
    this.filteredCount = held;
    for (let column = 0, from = start - this.first; column < count; column++, from += step) {
      let [low, high] = [Infinity, -Infinity];
      for (let n = Math.max(from, 0), stop = Math.min(from + step, held); n < stop; n++) {
        const sample = filtered[n] as number;
        if (sample < low) low = sample;
        if (sample > high) high = sample;
      }
      if (low <= high) [lows[column], highs[column]] = [low, high];
    }
    return { lows, highs };
  }

  private wind(first: number): void {
    const shift = Math.min(first - this.first, this.raw.length);
    this.raw.copyWithin(0, shift).fill(NaN, this.raw.length - shift);
    this.filtered.copyWithin(0, shift);
    this.first = first;
    if (shift > this.filteredCount) this.filterWith(this.sections);
    else this.filteredCount -= shift;
  }
}
