/** A canvas takes microseconds over each shape, which is too long for thousands. Copying pixels does not. */

/** The pixels of a shape that are not clear, and where each lies from the corner of its square. */
export interface Stamp {
  side: number;
  pixels: Int32Array;
  columns: Int32Array;
  rows: Int32Array;
}

const [FAINT, SOLID] = [16, 64]; // of 255

let sheet: ImageData | undefined;

/** `draw` works in CSS pixels, about the origin. */
export function stampOf(radiusPx: number, draw: (context: CanvasRenderingContext2D) => void): Stamp {
  const side = 2 * Math.ceil(radiusPx * devicePixelRatio);
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const context = canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
  draw(context);
  const square = new Int32Array(context.getImageData(0, 0, side, side).data.buffer);
  const inked = Int32Array.from(square.keys()).filter((at) => (square[at] as number) >>> 24 > FAINT);
  return {
    side,
    pixels: inked.map((at) => square[at] as number),
    columns: inked.map((at) => at % side),
    rows: inked.map((at) => Math.floor(at / side)),
  };
}

function press(target: Int32Array, width: number, stamp: Stamp, left: number, top: number): void {
  const { pixels, columns, rows, side } = stamp;
  const corner = top * width + left;
  const isWhole = left >= 0 && left + side <= width && top >= 0 && corner + side * width <= target.length;
  for (let n = 0; n < pixels.length; n++) {
    const column = columns[n] as number;
    const at = corner + Math.imul(rows[n] as number, width) + column;
    if (!isWhole && (left + column < 0 || left + column >= width || at < 0 || at >= target.length)) continue;
    const pixel = pixels[n] as number;
    if (pixel >>> 24 > SOLID || target[at] === 0) target[at] = pixel;
  }
}

/** Replaces all that is on the canvas. `points` has the x and y of each number in `seen`. */
export function stampAll(
  context: CanvasRenderingContext2D,
  seen: readonly number[],
  points: Float32Array,
  stampFor: (n: number) => Stamp,
): void {
  const [{ width, height }, ratio] = [context.canvas, devicePixelRatio];
  if (sheet?.width !== width || sheet.height !== height) sheet = new ImageData(width, height);
  const target = new Int32Array(sheet.data.buffer).fill(0);
  for (const n of seen) {
    const stamp = stampFor(n);
    const left = Math.round((points[2 * n] as number) * ratio - stamp.side / 2) | 0;
    const top = Math.round((points[2 * n + 1] as number) * ratio - stamp.side / 2) | 0;
    press(target, width, stamp, left, top);
  }
  context.putImageData(sheet, 0, 0);
}
