/** The middle layer: stations and markers, and their labels. */
import type { Place, Station } from "../api/shapes";
import { STATUS_SHAPES } from "../ui/StatusMark";
import { projectAll } from "./camera";
import { drawLabels } from "./labels";
import type { Scene } from "./scene";

/** In a square from -1 to 1, with the opacity of what fills each. */
export const MARKER_SHAPES = {
  disc: { outline: "M-1 0A1 1 0 0 0 1 0 1 1 0 0 0-1 0Z", fill: 0.35 },
  ring: { outline: "M-1 0A1 1 0 0 0 1 0 1 1 0 0 0-1 0Z", fill: 0 },
  cross: { outline: "M-1 0H1M0-1V1", fill: 0 },
  star: { outline: "M0-1 .24-.32.95-.31.38.12.59.81 0 .4-.59.81-.38.12-.95-.31-.24-.32Z", fill: 1 },
};

export interface Marker extends Place {
  id: string;
  shape: keyof typeof MARKER_SHAPES;
  /** A name in theme.css, such as `truth`. */
  color: string;
  radiusPx: number;
  label?: string;
}

export type Subject = { station: Station; marker?: undefined } | { marker: Marker; station?: undefined };

/** Stations and then markers, in the order of drawing. */
export interface Symbols {
  stations: readonly Station[];
  markers: readonly Marker[];
  vectors: Float64Array;
}

interface Style {
  shape: Path2D;
  fill: number;
  color: string;
  radiusPx: number;
  isStation: boolean;
  sprite?: { side: number; pixels: Uint32Array };
}

const MOST_TRACED = 400;
const ON_SCREEN_PX = 12;

function trace(context: CanvasRenderingContext2D, style: Style, x: number, y: number, halo: string): void {
  context.save();
  context.transform(style.radiusPx, 0, 0, style.radiusPx, x, y);
  context.fillStyle = style.color;
  context.strokeStyle = style.isStation ? halo : style.color;
  context.lineWidth = (style.fill ? 1.2 : 1.5) / style.radiusPx;
  if (!style.isStation || style.radiusPx > 3) context.stroke(style.shape);
  context.globalAlpha = style.fill;
  context.fill(style.shape);
  context.restore();
}

let workshop: CanvasRenderingContext2D | undefined;
let sheet: ImageData | undefined;

function spriteOf(style: Style, halo: string): { side: number; pixels: Uint32Array } {
  const side = 2 * Math.ceil((style.radiusPx + 1) * devicePixelRatio);
  workshop ??= document.createElement("canvas").getContext("2d", { willReadFrequently: true }) ?? undefined;
  const context = workshop as CanvasRenderingContext2D;
  context.reset();
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, side / 2, side / 2);
  trace(context, style, 0, 0, halo);
  return { side, pixels: new Uint32Array(context.getImageData(0, 0, side, side).data.buffer) };
}

/** A canvas takes microseconds over each shape, which is too long for thousands. Copying pixels does not. */
function stamp(
  { context, color }: Scene,
  seen: number[],
  points: Float32Array,
  styleOf: (n: number) => Style,
) {
  const [{ width, height }, ratio] = [context.canvas, devicePixelRatio];
  if (sheet?.width !== width || sheet.height !== height) sheet = new ImageData(width, height);
  const target = new Uint32Array(sheet.data.buffer).fill(0);
  for (const n of seen) {
    const style = styleOf(n);
    style.sprite ??= spriteOf(style, color("sea"));
    const { side, pixels } = style.sprite;
    const left = Math.round((points[2 * n] as number) * ratio - side / 2);
    const top = Math.round((points[2 * n + 1] as number) * ratio - side / 2);
    const columns = Math.min(side, width - left);
    for (let row = Math.max(0, -top); row < Math.min(side, height - top); row++) {
      for (let column = Math.max(0, -left); column < columns; column++) {
        const pixel = pixels[row * side + column] as number;
        const at = (top + row) * width + left + column;
        const opacity = pixel >>> 24;
        if (opacity > 64 || opacity > (target[at] as number) >>> 24) target[at] = pixel;
      }
    }
  }
  context.putImageData(sheet, 0, 0);
}

/** Returns where each was drawn. */
export function drawSymbols(scene: Scene, symbols: Symbols): Float32Array {
  const [{ context, color, size }, { stations, markers }] = [scene, symbols];
  const points = projectAll(scene.projection, symbols.vectors);
  const seen: number[] = [];
  let stationCount = 0;
  for (let n = 0; n < points.length / 2; n++) {
    if (Math.abs((points[2 * n] as number) - size.width / 2) > size.width / 2 + ON_SCREEN_PX) continue;
    if (Math.abs((points[2 * n + 1] as number) - size.height / 2) > size.height / 2 + ON_SCREEN_PX) continue;
    seen.push(n);
    if (n < stations.length) stationCount++;
  }

  const stationPx = stationCount > 4000 ? 2 : stationCount > MOST_TRACED ? 3 : 4.5;
  const styles = new Map<string, Style>();
  function styleOf(n: number): Style {
    const status = stations[n]?.status;
    const marker = status ? undefined : markers[n - stations.length];
    const radiusPx = Math.min(40, Math.round(2 * (marker?.radiusPx ?? 0)) / 2);
    const key = status ?? `${marker?.shape} ${marker?.color} ${radiusPx}`;
    let style = styles.get(key);
    if (style) return style;
    const { outline, fill } = status
      ? { outline: STATUS_SHAPES[status], fill: 1 }
      : MARKER_SHAPES[(marker as Marker).shape];
    style = {
      shape: new Path2D(outline),
      fill,
      color: color(marker?.color ?? key.toLowerCase()),
      radiusPx: status ? stationPx + (status === "GREEN" ? 0 : 0.8) : radiusPx,
      isStation: !marker,
    };
    styles.set(key, style);
    return style;
  }

  if (seen.length > MOST_TRACED) stamp(scene, seen, points, styleOf);
  else
    for (const n of seen)
      trace(context, styleOf(n), points[2 * n] as number, points[2 * n + 1] as number, color("sea"));
  drawLabels(scene, symbols, seen, points);
  return points;
}

/** The nearest within reach of a pointer. Of two at one place, the upper. */
export function subjectAt(
  { stations, markers }: Symbols,
  points: Float32Array,
  [x, y]: readonly [number, number],
  reachPx: number,
): Subject | undefined {
  let [best, bestPx] = [-1, Infinity];
  for (let n = 0; n < points.length / 2; n++) {
    const awayPx = Math.hypot((points[2 * n] as number) - x, (points[2 * n + 1] as number) - y);
    const radiusPx = n < stations.length ? 0 : (markers[n - stations.length]?.radiusPx ?? 0);
    if (awayPx <= Math.min(bestPx, Math.max(reachPx, radiusPx))) [best, bestPx] = [n, awayPx];
  }
  const [station, marker] = [stations[best], markers[best - stations.length]];
  return station ? { station } : marker && { marker };
}
