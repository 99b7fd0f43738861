/** A spectrum's colours, and the marks that are laid over it. */
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Grid, Vector } from "../../fk/model";
import { KM_PER_DEG } from "../../fk/slowness";
import { palette } from "../../ui/theme";
import type { MarkName, Marks } from "./entries";
import { isSettled, type Outcome, useValues } from "./outcomes";

/** Viridis (van der Walt and Smith 2015, CC0) at ten even steps. */
export const COLOURS = "440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725"
  .split(" ")
  .map((each) => `#${each}`);

const SHADES = new Uint32Array(
  Uint8ClampedArray.from({ length: 4 * 256 }, (_, n) => {
    const [position, part] = [((n >> 2) / 255.001) * (COLOURS.length - 1), 1 + 2 * (n % 4)];
    const level = (stop: number) => Number.parseInt(COLOURS[stop]?.slice(part, part + 2) || "ff", 16);
    return level(Math.floor(position)) * (1 - (position % 1)) + level(Math.ceil(position)) * (position % 1);
  }).buffer,
);

export const SMALL_RING_S_PER_DEG = 15;
const SMALL_HALF = 64; // in the units of the marks

const SHAPES: Record<MarkName, string> = {
  predicted: "M-6-6H6V6H-6Z",
  automatic: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  reviewed: "M0-8 8 0 0 8-8 0Z",
  peak: "M-2.5-2.5 2.5 2.5M-2.5 2.5 2.5-2.5",
  pick: "M0-14v9M0 14v-9M-14 0h9M14 0h-9",
};

const INKS: Record<MarkName, string> = {
  predicted: "text",
  automatic: "found",
  reviewed: "reviewed",
  peak: "text",
  pick: "reviewed",
};

export function highestOf(power: Float32Array): number {
  let highest = 0;
  for (let n = 0; n < power.length; n++) highest = Math.max(highest, power[n] as number);
  return highest;
}

/** The option keeps it off the graphics processor, where dozens of tiny canvases are slow to set up. */
const contextOf = (canvas: HTMLCanvasElement, side: number) =>
  Object.assign(canvas, { width: side, height: side }).getContext("2d", {
    willReadFrequently: true,
  }) as CanvasRenderingContext2D;

/** A pixel for each node, from zero to its own peak, with north up. */
function painted(canvas: HTMLCanvasElement, power: Float32Array): HTMLCanvasElement {
  const [size, scale] = [Math.sqrt(power.length), 255 / highestOf(power)];
  const image = new ImageData(size, size);
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0, n = 0; row < size; row++) {
    for (let place = (size - 1 - row) * size; n < (row + 1) * size; n++, place++) {
      pixels[place] = SHADES[Math.round((power[n] as number) * scale)] as number;
    }
  }
  contextOf(canvas, size).putImageData(image, 0, 0);
  return canvas;
}

export function Heat({ power }: { power?: Float32Array }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (canvas.current && power?.length) painted(canvas.current, power);
  }, [power]);
  return power?.length ? <canvas ref={canvas} class="fk-heat" /> : null;
}

/** The picture's edge is half a step beyond the last node. */
export const edgeSPerKm = ({ steps, stepSPerKm }: Grid): number => (steps + 0.5) * stepSPerKm;

export function Mark({ name, x = 0, y = 0 }: { name: MarkName; x?: number; y?: number }) {
  return (
    <g
      class={`fk-mark fk-${name}`}
      style={{ color: `var(--${INKS[name]})` }}
      transform={`translate(${x} ${y})`}
    >
      <path d={SHAPES[name]} />
      <path d={SHAPES[name]} />
    </g>
  );
}

/** `scale` is the picture's units to 1 s/km. */
export function MarkLayer({ marks, scale }: { marks: Marks; scale: number }) {
  return (Object.entries(marks) as [MarkName, Vector | undefined][]).map(
    ([name, at]) => at && <Mark key={name} name={name} x={at[0] * scale} y={-at[1] * scale} />,
  );
}

const scratch = document.createElement("canvas");

/** All on one canvas: shapes laid over dozens of canvases are slow for a browser to sort into layers. */
function drawSmall(canvas: HTMLCanvasElement, power: Float32Array, grid: Grid, marks: Marks): void {
  const side = Math.round(2 * SMALL_HALF * devicePixelRatio);
  const [context, color, scale] = [contextOf(canvas, side), palette.peek(), SMALL_HALF / edgeSPerKm(grid)];
  context.drawImage(painted(scratch, power), 0, 0, side, side);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
  const rules = new Path2D(`M${-SMALL_HALF} 0H${SMALL_HALF}M0 ${-SMALL_HALF}V${SMALL_HALF}`);
  context.strokeStyle = "rgb(255 255 255 / 0.22)";
  context.arc(0, 0, (SMALL_RING_S_PER_DEG / KM_PER_DEG) * scale, 0, 2 * Math.PI);
  context.stroke();
  context.stroke(rules);
  Object.assign(context, { lineCap: "round", lineJoin: "round" });
  for (const [name, at] of Object.entries(marks) as [MarkName, Vector | undefined][]) {
    if (!at) continue;
    const shape = new Path2D();
    shape.addPath(new Path2D(SHAPES[name]), { e: at[0] * scale, f: -at[1] * scale });
    Object.assign(context, { strokeStyle: color("panel"), lineWidth: 3.6 }).stroke(shape);
    Object.assign(context, { strokeStyle: color(INKS[name]), lineWidth: 1.6 }).stroke(shape);
  }
}

export function SmallFk({ outcome, marks = {} }: { outcome: Outcome; marks?: Marks }) {
  const [power, canvas] = [useValues(outcome), useRef<HTMLCanvasElement>(null)];
  const { grid } = outcome.order.recipe;
  const isLacking = isSettled(outcome) && !outcome.receipt?.wave;
  useLayoutEffect(() => {
    if (canvas.current && power?.length) drawSmall(canvas.current, power, grid, marks);
  }, [power, isLacking, JSON.stringify([grid, marks]), palette.value]);
  return (
    <span class="fk-small">
      {isLacking && <span>{outcome.error ? "Failed" : "No data"}</span>}
      {!isLacking && !!power?.length && <canvas ref={canvas} class="fk-heat" />}
    </span>
  );
}
