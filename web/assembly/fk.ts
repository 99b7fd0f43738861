/** The FK's inner loops, in AssemblyScript. Arguments of type `usize` are addresses from `reserve`. */

export function reserve(bytes: i32): usize {
  return heap.alloc(bytes);
}

/** Gives back all that was reserved. */
export function release(): void {
  heap.reset();
}

function at(values: usize, index: i32): f64 {
  return load<f64>(values + 8 * index);
}

/** In place, forward and then backward, each from rest. A section is b0, b1, b2, a1, a2. */
export function filterBothWays(samples: usize, count: i32, sections: usize, sectionCount: i32): void {
  for (let pass = 0; pass < 2 * sectionCount; pass++) {
    const section = sections + 40 * (pass % sectionCount);
    const b0 = at(section, 0);
    const b1 = at(section, 1);
    const b2 = at(section, 2);
    const a1 = at(section, 3);
    const a2 = at(section, 4);
    const stride = pass < sectionCount ? 8 : -8;
    let place = pass < sectionCount ? samples : samples + 8 * (count - 1);
    let first: f64 = 0;
    let second: f64 = 0;
    for (let n = 0; n < count; n++, place += stride) {
      const input = load<f64>(place);
      const output = b0 * input + first;
      first = b1 * input - a1 * output + second;
      second = b2 * input - a2 * output;
      store<f64>(place, output);
    }
  }
}

/** The Fourier sum at any frequencies, in cycles a sample, by Goertzel's (1958) recurrence. */
export function transform(samples: usize, count: i32, cycles: usize, cycleCount: i32, spectrum: usize): void {
  for (let k = 0; k < cycleCount; k++) {
    const angle = 2 * Math.PI * at(cycles, k);
    const cosine = Math.cos(angle);
    let last: f64 = 0;
    let before: f64 = 0;
    for (let n = count - 1; n >= 0; n--) {
      const next = at(samples, n) - before + 2 * cosine * last;
      before = last;
      last = next;
    }
    store<f64>(spectrum + 16 * k, last - cosine * before);
    store<f64>(spectrum + 16 * k, -Math.sin(angle) * before, 8);
  }
}

/** Writes (real + i imaginary) exp(i (angle + n turn)) for each n, with the imaginary part `apart` bytes on. */
function spiral(to: usize, apart: i32, count: i32, real: f64, imaginary: f64, angle: f64, turn: f64): void {
  const cosine = Math.cos(turn);
  const sine = Math.sin(turn);
  const firstCosine = Math.cos(angle);
  const firstSine = Math.sin(angle);
  let x = real * firstCosine - imaginary * firstSine;
  let y = real * firstSine + imaginary * firstCosine;
  for (let n = 0; n < count; n++) {
    store<f32>(to + 4 * n, f32(x));
    store<f32>(to + 4 * n + apart, f32(y));
    const turned = x * cosine - y * sine;
    y = x * sine + y * cosine;
    x = turned;
  }
}

function addSquares(sum: usize, real: v128, imaginary: v128): void {
  const squares = f32x4.add(f32x4.mul(real, real), f32x4.mul(imaginary, imaginary));
  v128.store(sum, f32x4.add(v128.load(sum), squares));
}

/**
 * The sum over f of |sum over m of X exp(-2 pi i f s.r)|^2, as f32 [north, east], on a square of `steps` to
 * each side of a centre. Spectra are complex [element, frequency], and offsets are (east, north).
 *
 * The phase is a north factor times an east factor. East factors about the centre are conjugate pairs, so four
 * real sums give a node on each side.
 */
export function steer(
  spectra: usize,
  frequenciesHz: usize,
  frequencyCount: i32,
  offsetsKm: usize,
  elementCount: i32,
  centreEast: f64,
  centreNorth: f64,
  step: f64,
  steps: i32,
  power: usize,
): void {
  const size = 2 * steps + 1;
  const half = (steps + 4) & ~3; // the centre and one side, in whole vectors
  const eastern = heap.alloc(8 * half * elementCount);
  const northern = heap.alloc(8 * size * elementCount);
  const sides = heap.alloc(8 * half * size);
  memory.fill(sides, 0, 8 * half * size);
  for (let k = 0; k < frequencyCount; k++) {
    const angular = -2 * Math.PI * at(frequenciesHz, k);
    for (let m = 0; m < elementCount; m++) {
      const east = angular * at(offsetsKm, 2 * m);
      const north = angular * at(offsetsKm, 2 * m + 1);
      const value = spectra + 16 * (m * frequencyCount + k);
      const corner = east * centreEast + north * (centreNorth - step * steps);
      spiral(eastern + 8 * half * m, 4 * half, half, 1, 0, 0, east * step);
      spiral(northern + 8 * size * m, 4 * size, size, at(value, 0), at(value, 1), corner, north * step);
    }
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < half; column += 4) {
        let realCosine = f32x4.splat(0);
        let imaginaryCosine = realCosine;
        let realSine = realCosine;
        let imaginarySine = realCosine;
        let east = eastern + 4 * column;
        let north = northern + 4 * row;
        for (let m = 0; m < elementCount; m++, east += 8 * half, north += 8 * size) {
          const cosine = v128.load(east);
          const sine = v128.load(east + 4 * half);
          const real = v128.load32_splat(north);
          const imaginary = v128.load32_splat(north + 4 * size);
          realCosine = f32x4.add(realCosine, f32x4.mul(real, cosine));
          imaginaryCosine = f32x4.add(imaginaryCosine, f32x4.mul(imaginary, cosine));
          realSine = f32x4.add(realSine, f32x4.mul(real, sine));
          imaginarySine = f32x4.add(imaginarySine, f32x4.mul(imaginary, sine));
        }
        const sum = sides + 8 * half * row + 4 * column;
        addSquares(sum, f32x4.sub(realCosine, imaginarySine), f32x4.add(imaginaryCosine, realSine));
        addSquares(
          sum + 4 * half,
          f32x4.add(realCosine, imaginarySine),
          f32x4.sub(imaginaryCosine, realSine),
        );
      }
    }
  }
  for (let row = 0; row < size; row++) {
    const middle = power + 4 * (row * size + steps);
    for (let column = 0; column <= steps; column++) {
      const sum = sides + 8 * half * row + 4 * column;
      store<f32>(middle + 4 * column, load<f32>(sum));
      store<f32>(middle - 4 * column, load<f32>(sum + 4 * half));
    }
  }
}
