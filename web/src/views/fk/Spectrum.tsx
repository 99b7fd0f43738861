/** A spectrum's colours, and the marks that are laid over it. */
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Grid, Vector } from "../../fk/model";
import { KM_PER_DEG } from "../../fk/slowness";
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

const SHAPES: Record<MarkName, string> = {
  predicted: "M-6-6H6V6H-6Z",
  automatic: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  reviewed: "M0-8 8 0 0 8-8 0Z",
  peak: "M-2.5-2.5 2.5 2.5M-2.5 2.5 2.5-2.5",
  pick: "M0-14v9M0 14v-9M-14 0h9M14 0h-9",
};

export const highestOf = (power: Float32Array): number => power.reduce((a, b) => Math.max(a, b), 0);

/** From zero to its own peak, with north up. */
export function Heat({ power }: { power?: Float32Array }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (!canvas.current || !power?.length) return;
    const [size, scale] = [Math.sqrt(power.length), 255 / highestOf(power)];
    const image = new ImageData(size, size);
    const pixels = new Uint32Array(image.data.buffer);
    for (let row = 0, n = 0; row < size; row++) {
      for (let place = (size - 1 - row) * size; n < (row + 1) * size; n++, place++) {
        pixels[place] = SHADES[Math.round((power[n] as number) * scale)] as number;
      }
    }
    // The option keeps it off the graphics processor, where dozens of tiny canvases are slow to set up.
    Object.assign(canvas.current, { width: size, height: size });
    canvas.current.getContext("2d", { willReadFrequently: true })?.putImageData(image, 0, 0);
  }, [power]);
  return power?.length ? <canvas ref={canvas} class="fk-heat" /> : null;
}

/** The picture's edge is half a step beyond the last node. */
export const edgeSPerKm = ({ steps, stepSPerKm }: Grid): number => (steps + 0.5) * stepSPerKm;

export function Mark({ name, x = 0, y = 0 }: { name: MarkName; x?: number; y?: number }) {
  return (
    <g class={`fk-mark fk-${name}`} transform={`translate(${x} ${y})`}>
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

export function SmallFk({ outcome, marks = {} }: { outcome: Outcome; marks?: Marks }) {
  const power = useValues(outcome);
  const scale = 64 / edgeSPerKm(outcome.order.recipe.grid);
  const isLacking = isSettled(outcome) && !outcome.receipt?.wave;
  return (
    <span class="fk-small">
      {isLacking ? <span>{outcome.error ? "Failed" : "No data"}</span> : <Heat power={power} />}
      {!isLacking && (
        <svg viewBox="-64 -64 128 128" aria-hidden="true">
          <path class="fk-ring" d="M0-64V64M-64 0H64" />
          <circle class="fk-ring" r={(SMALL_RING_S_PER_DEG / KM_PER_DEG) * scale} />
          <MarkLayer marks={marks} scale={scale} />
        </svg>
      )}
    </span>
  );
}
