/** Coasts and borders onto a path. d3's general clipping takes several times as long as this. */
import type { Size } from "../ui/size";

export interface Pen {
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
}

/** A shore runs clockwise round its land, and a lake's the other way. */
export type Kind = "shore" | "lake" | "border";

const [MARGIN_PX, LEAST_STEP_PX] = [4, 1];

/** Undoes the jumps at the map's seam. Returns how far the line has gone round, and its extent in x. */
function unwrap(points: Float32Array, turnPx: number): [number, number, number] {
  let [shiftPx, left, right] = [0, points[0] as number, points[0] as number];
  for (let n = 2; n < points.length; n += 2) {
    const stepPx = (points[n] as number) + shiftPx - (points[n - 2] as number);
    if (Math.abs(stepPx) > turnPx / 2) shiftPx -= Math.sign(stepPx) * turnPx;
    const x = (points[n] as number) + shiftPx;
    points[n] = x;
    left = Math.min(left, x);
    right = Math.max(right, x);
  }
  return [shiftPx, left, right];
}

/** Leaves out steps that are too short to see, and stretches that stay beyond one edge. */
function follow(pen: Pen, points: Float32Array, shiftPx: number, { width, height }: Size): void {
  let [lastX, lastY, beyond] = [(points[0] as number) + shiftPx, points[1] as number, 0];
  let [heldX, heldY] = [lastX, lastY];
  for (let n = 0; n < points.length; n += 2) {
    const x = (points[n] as number) + shiftPx;
    const y = points[n + 1] as number;
    const edges =
      (x < -MARGIN_PX ? 1 : x > width + MARGIN_PX ? 2 : 0) |
      (y < -MARGIN_PX ? 4 : y > height + MARGIN_PX ? 8 : 0);
    const isLast = n === points.length - 2;
    if (beyond & edges && !isLast) beyond &= edges;
    else if (beyond || edges || isLast || Math.abs(x - lastX) + Math.abs(y - lastY) > LEAST_STEP_PX) {
      if (beyond) pen.lineTo(heldX, heldY);
      pen.lineTo(x, y);
      lastX = x;
      lastY = y;
      beyond = edges;
    }
    heldX = x;
    heldY = y;
  }
}

/** `points` are projected, and are changed. The map repeats every `turnPx` from west to east. */
export function addOutline(pen: Pen, points: Float32Array, kind: Kind, turnPx: number, size: Size): void {
  const [roundPx, left, right] = unwrap(points, turnPx);
  const [x, y] = [points[0] as number, points[1] as number];
  const isPolar = roundPx !== 0 && kind !== "border";
  const shiftsPx: number[] = [];
  const last = Math.floor((size.width + MARGIN_PX - left) / turnPx);
  for (let n = Math.ceil((-MARGIN_PX - right) / turnPx); n <= last; n++) shiftsPx.push(n * turnPx);
  if (!isPolar) {
    for (const shiftPx of shiftsPx) {
      pen.moveTo(x + shiftPx, y);
      follow(pen, points, shiftPx, size);
    }
    return;
  }
  // A ring round a pole is one endless line. It is closed out of sight, on that pole's side.
  if (roundPx < 0) shiftsPx.reverse();
  const poleY = size.height / 2 + (roundPx > 0 === (kind === "shore") ? 1 : -1) * (turnPx + size.height);
  const [firstX, lastX] = [x + (shiftsPx[0] as number), x + (shiftsPx.at(-1) as number) + roundPx];
  pen.moveTo(firstX, poleY);
  pen.lineTo(firstX, y);
  for (const shiftPx of shiftsPx) follow(pen, points, shiftPx, size);
  pen.lineTo(lastX, poleY);
}
