/** The rows of the series: a beam, and what each window's peak measures. */
import { useMemo } from "preact/hooks";
import type { Vector, Wave } from "../../fk/model";
import { azimuthOf, slownessOf } from "../../fk/slowness";
import { figures, fixed } from "../../ui/format";

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

interface Quantity {
  name: string;
  unit: string;
  of: (wave: Wave) => number;
  /** Such a quantity jumps between waves, so its points are not joined. */
  ofVector?: (vector: Vector) => number;
  isLogarithmic?: boolean;
  range: (values: number[], predicted?: number) => [number, number];
}

const widened = (values: number[]): [number, number] => [
  Math.floor(Math.min(...values)),
  Math.floor(Math.max(...values)) + 1,
];

export const QUANTITIES: Quantity[] = [
  { name: "Peak power", unit: " dB", of: (wave) => 20 * Math.log10(wave.rmsNmS), range: widened },
  {
    name: "F (log scale)",
    unit: "",
    of: (wave) => wave.fstat,
    isLogarithmic: true,
    range: (values) => [1, widened([1, ...values])[1]],
  },
  {
    name: "Azimuth",
    unit: "°",
    of: (wave) => azimuthOf(wave.vector),
    ofVector: azimuthOf,
    range: () => [0, 360],
  },
  {
    name: "Slowness",
    unit: " s/°",
    of: (wave) => slownessOf(wave.vector),
    ofVector: slownessOf,
    range: (values, predicted = 0) => widened([0, predicted, ...values]),
  },
];

const PAD_PX = 4;

function Frame({ box, name, value, range }: { box: Box; name: string; value: string; range: string[] }) {
  const [middle, right] = [box.top + box.height / 2, box.left + box.width];
  return (
    <>
      <path class="fk-rule" d={`M0 ${box.top + box.height}H${right + 60}`} />
      <text x={10} y={middle}>
        {name}
      </text>
      <text class="fk-value" x={box.left - 8} y={middle}>
        {value}
      </text>
      {range.map((text, n) => (
        <text key={n} class="fk-bound" x={right + 6} y={n ? box.top + 7 : box.top + box.height - 6}>
          {text}
        </text>
      ))}
    </>
  );
}

interface LaneProps {
  box: Box;
  quantity: Quantity;
  points: { x: number; wave?: Wave }[];
  chosen: number;
  predicted?: Vector;
}

export function Lane({ box, quantity, points, chosen, predicted }: LaneProps) {
  const values = points.map(({ wave }) => wave && quantity.of(wave));
  const known = values.filter((each) => each !== undefined);
  const expected = predicted && quantity.ofVector?.(predicted);
  const [low, high] = quantity.range(known.length ? known : [0], expected);
  const warp = (value: number) => (quantity.isLogarithmic ? Math.log(Math.max(value, low)) : value);
  const y = (value: number) =>
    box.top + PAD_PX + ((warp(high) - warp(value)) / (warp(high) - warp(low))) * (box.height - 2 * PAD_PX);
  const path = points.map(({ x }, n) => {
    const [value, isJoined] = [values[n], !quantity.ofVector && values[n - 1] !== undefined];
    return value === undefined ? "" : `${isJoined ? "L" : "M"}${x} ${y(value)}h0`;
  });
  const now = values[chosen];
  return (
    <g>
      <Frame
        box={box}
        name={quantity.name}
        value={fixed(now, (now ?? 0) < 1000 ? 1 : 0, quantity.unit)}
        range={known.length ? [fixed(low, 0), fixed(high, 0)] : []}
      />
      {expected !== undefined && known.length > 0 && (
        <path class="fk-expected" d={`M${box.left} ${y(expected)}h${box.width}`} />
      )}
      <path class={quantity.ofVector ? "fk-dots" : "fk-line"} d={path.join("")} />
      {now !== undefined && <circle class="fk-now" cx={points[chosen]?.x} cy={y(now)} r={3} />}
    </g>
  );
}

/** Each pixel's column keeps only its two extremes, so a long beam costs no more to draw. */
function wiggle(samples: Float32Array, { left, top, width, height }: Box): { path: string; peak: number } {
  const peak = samples.reduce((most, each) => Math.max(Math.abs(each) || 0, most), 0);
  const stride = Math.max(Math.floor(samples.length / width), 1);
  let [path, pen] = ["", "M"];
  for (let first = 0; first < samples.length; first += stride) {
    const part = samples.subarray(first, first + stride);
    const extremes = new Set([Math.min(...part), Math.max(...part)].map((each) => part.indexOf(each)));
    for (const n of [...extremes].sort((a, b) => a - b)) {
      if (n >= 0) {
        const y = top + height / 2 - ((part[n] as number) / (peak || 1)) * (height / 2 - 2);
        path += `${pen}${(left + ((first + n) * width) / (samples.length - 1)).toFixed(1)} ${y.toFixed(1)}`;
      }
      pen = n < 0 ? "M" : "L";
    }
  }
  return { path, peak };
}

export function BeamLane({ box, samples, name }: { box: Box; samples?: Float32Array; name: string }) {
  const drawn = useMemo(() => samples && wiggle(samples, box), [samples, ...Object.values(box)]);
  return (
    <g>
      <Frame box={box} name="Beam" value={name} range={drawn?.peak ? ["nm/s", figures(drawn.peak)] : []} />
      <path class="fk-beam" d={drawn?.path} />
    </g>
  );
}
