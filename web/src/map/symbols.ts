/** The middle layer: stations and markers, and their labels. */
import type { Place, Station, Status } from "../api/shapes";
import { STATUS_SHAPES } from "../ui/StatusMark";
import { projectAll } from "./camera";
import type { Tick } from "./ground";
import { drawLabels } from "./labels";
import type { Scene } from "./scene";
import { type Stamp, stampAll, stampOf } from "./stamps";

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
  stamp?: Stamp;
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

/** There are few, as sizes are rounded. */
const styles = new Map<string, Style>();

function styleOf(outline: string, fill: number, color: string, radiusPx: number, isStation: boolean): Style {
  const key = `${outline} ${fill} ${color} ${radiusPx} ${devicePixelRatio}`;
  const style = styles.get(key) ?? { shape: new Path2D(outline), fill, color, radiusPx, isStation };
  styles.set(key, style);
  return style;
}

/** Returns where each was drawn. */
export function drawSymbols(scene: Scene, symbols: Symbols, ticks: Tick[]): Float32Array {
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
  const ofStatus = (status: Status, radiusPx: number) =>
    styleOf(STATUS_SHAPES[status], 1, color(status.toLowerCase()), radiusPx, true);
  const [green, yellow, red] = [
    ofStatus("GREEN", stationPx),
    ofStatus("YELLOW", stationPx + 1),
    ofStatus("RED", stationPx + 1),
  ];
  function styleAt(n: number): Style {
    if (n < stations.length) {
      const { status } = stations[n] as Station;
      return status === "GREEN" ? green : status === "RED" ? red : yellow;
    }
    const marker = markers[n - stations.length] as Marker;
    const { outline, fill } = MARKER_SHAPES[marker.shape];
    return styleOf(outline, fill, color(marker.color), Math.round(2 * marker.radiusPx) / 2, false);
  }
  function stampAt(n: number): Stamp {
    const style = styleAt(n);
    style.stamp ??= stampOf(style.radiusPx + 1, (own) => trace(own, style, 0, 0, color("sea")));
    return style.stamp;
  }

  if (seen.length > MOST_TRACED) stampAll(context, seen, points, stampAt);
  else
    for (const n of seen)
      trace(context, styleAt(n), points[2 * n] as number, points[2 * n + 1] as number, color("sea"));
  drawLabels(scene, symbols, seen, points, ticks);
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
