/** What the plots of traces share. */
import { multiples } from "../ui/ticks";

const TIME_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];

/** On whole seconds and minutes. */
export function timeTicks(fromS: number, toS: number, most: number): number[] {
  return multiples(TIME_STEPS_S.find((each) => each * most >= toS - fromS) ?? 7200, fromS, toS);
}

/** The least and greatest sample of each column. A null or NaN breaks the line. */
export interface Extremes {
  lows: ArrayLike<number | null>;
  highs: ArrayLike<number | null>;
}

const isThere = (value: number | null | undefined): value is number => value != null && !Number.isNaN(value);

export function strokeTrace(
  context: CanvasRenderingContext2D,
  { lows, highs }: Extremes,
  xOf: (column: number) => number,
  yOf: (value: number) => number,
): void {
  context.beginPath();
  let last = NaN;
  for (let n = 0; n < lows.length; n++) {
    const [low, high, x] = [lows[n], highs[n], xOf(n)];
    if (!isThere(low) || !isThere(high)) {
      last = NaN;
      continue;
    }
    // The nearer extreme comes first, so that a slow swing is one line.
    const [near, far] = last > (low + high) / 2 ? [high, low] : [low, high];
    if (Number.isNaN(last)) context.moveTo(x, yOf(near));
    else context.lineTo(x, yOf(near));
    if (far !== near) context.lineTo(x, yOf(far));
    last = far;
  }
  context.lineJoin = "bevel";
  context.stroke();
}

/** The runs of columns with no sample, each up to but not including its end. */
export function holesIn(values: ArrayLike<number | null>): [number, number][] {
  const holes: [number, number][] = [];
  for (let n = 0; n < values.length; n++) {
    if (isThere(values[n])) continue;
    const last = holes.at(-1);
    if (last?.[1] === n) last[1]++;
    else holes.push([n, n + 1]);
  }
  return holes;
}

export function strokeLine(context: CanvasRenderingContext2D, color: string, ...ends: Box): void {
  const [x0, y0, x1, y1] = ends.map((each) => Math.round(each) + 0.5) as Box;
  context.strokeStyle = color;
  context.beginPath();
  context.moveTo(x0, y0);
  context.lineTo(x1, y1);
  context.stroke();
}

export type Box = [left: number, top: number, right: number, bottom: number];

export function shade(context: CanvasRenderingContext2D, color: string, alpha: number, ...box: Box): void {
  const [left, top, right, bottom] = box;
  Object.assign(context, { fillStyle: color, globalAlpha: alpha });
  context.fillRect(left, top, right - left, bottom - top);
  context.globalAlpha = 1;
}

/** Writes labels with a halo, leaving out each that would touch an earlier one or what is `taken`. */
export function labeller(context: CanvasRenderingContext2D, halo: string, taken: Box[] = []) {
  return (text: string, x: number, y: number, color: string, align: "left" | "right" = "left"): boolean => {
    const width = context.measureText(text).width;
    const left = align === "left" ? x : x - width;
    const box: Box = [left - 1, y - 5, left + width + 1, y + 5];
    if (taken.some(([l, t, r, b]) => l < box[2] && r > box[0] && t < box[3] && b > box[1])) return false;
    taken.push(box);
    context.save();
    Object.assign(context, { textAlign: "left", lineWidth: 3, lineJoin: "round" });
    Object.assign(context, { strokeStyle: halo, fillStyle: color });
    context.strokeText(text, left, y);
    context.fillText(text, left, y);
    context.restore();
    return true;
  };
}
