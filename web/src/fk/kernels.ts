/** The loops of assembly/fk.ts, on ordinary arrays. */
import type { Section } from "../signal/butterworth";
import type { Grid, Vector } from "./model";

type Exports = { memory: WebAssembly.Memory } & Record<
  "reserve" | "release" | "filterBothWays" | "transform" | "steer",
  (...numbers: number[]) => number
>;

/** Complex values as [element, frequency], with each imaginary part after its real one. */
export interface Cut {
  spectra: Float64Array;
  frequenciesHz: number[];
  offsetsKm: Vector[];
}

export class Kernels {
  private readonly wasm: Exports;

  constructor(module: WebAssembly.Module) {
    this.wasm = new WebAssembly.Instance(module).exports as Exports;
  }

  /** With no shift of phase. */
  filtered(samples: Float64Array, sections: Section[]): Float64Array {
    const address = this.put(samples);
    this.wasm.filterBothWays(address, samples.length, this.put(sections.flat()), sections.length);
    return new Float64Array(this.take(address, samples.byteLength));
  }

  transform(samples: Float64Array, cyclesPerSample: number[]): Float64Array {
    const count = cyclesPerSample.length;
    const spectrum = this.wasm.reserve(16 * count);
    this.wasm.transform(this.put(samples), samples.length, this.put(cyclesPerSample), count, spectrum);
    return new Float64Array(this.take(spectrum, 16 * count));
  }

  /** The power of the sum over elements, as [north, east]. */
  steer({ spectra, frequenciesHz, offsetsKm }: Cut, grid: Grid, centre: Vector = [0, 0]): Float32Array {
    const bytes = 4 * (2 * grid.steps + 1) ** 2;
    const power = this.wasm.reserve(bytes);
    const waves = [this.put(spectra), this.put(frequenciesHz), frequenciesHz.length];
    const places = [this.put(offsetsKm.flat()), offsetsKm.length];
    this.wasm.steer(...waves, ...places, ...centre, grid.stepSPerKm, grid.steps, power);
    return new Float32Array(this.take(power, bytes));
  }

  private put(values: ArrayLike<number>): number {
    const address = this.wasm.reserve(8 * values.length);
    new Float64Array(this.wasm.memory.buffer, address, values.length).set(values);
    return address;
  }

  private take(address: number, bytes: number): ArrayBuffer {
    const copy = this.wasm.memory.buffer.slice(address, address + bytes);
    this.wasm.release();
    return copy;
  }
}
