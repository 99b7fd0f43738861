/** Names beside stations and markers, as far as there is room. */
import type { Tick } from "./ground";
import { type Scene, write } from "./scene";
import type { Symbols } from "./symbols";

interface Spot {
  x: number;
  y: number;
  radiusPx: number;
  text?: string;
  ink: string;
  hiddenCount: number;
  /** The array of all the stations there. */
  array?: string;
}

const MOST_STATIONS = 400;
const MOST_OBSTACLES = 400;
const ROOM_PX2 = 8000; // for each name, or the map is too crowded for any
const SAME_PLACE_PX = 3;
const EDGE_PX = 4;

/** Stations that lie on one another, as an array's do from afar, share one spot. */
function stationSpots({ stations }: Symbols, seen: number[], points: Float32Array): Spot[] {
  const spots: Spot[] = [];
  for (const n of seen) {
    const [x, y] = [points[2 * n] as number, points[2 * n + 1] as number];
    const shared = spots.find((each) => Math.abs(each.x - x) + Math.abs(each.y - y) < SAME_PLACE_PX);
    const [text, array] = [stations[n]?.id.replace(/^[^.]*\./, ""), stations[n]?.array];
    if (!shared) spots.push({ x, y, radiusPx: 4, text, array, ink: "muted", hiddenCount: 0 });
    else
      Object.assign(shared, {
        hiddenCount: shared.hiddenCount + 1,
        array: array === shared.array ? array : undefined,
      });
  }
  const isWhole = (spot: Spot) =>
    spot.array && spot.hiddenCount && spots.every((each) => each === spot || each.array !== spot.array);
  return spots.map((each) => (isWhole(each) ? { ...each, text: each.array, hiddenCount: 0 } : each));
}

/** Each goes to the right of its symbol or else to the left, unless it would cover another symbol or label. */
export function drawLabels(
  scene: Scene,
  symbols: Symbols,
  seen: number[],
  points: Float32Array,
  ticks: Tick[],
): void {
  const [{ context, size, color }, stationCount] = [scene, symbols.stations.length];
  const seenStations = seen.filter((n) => n < stationCount);
  const stations = seenStations.length <= MOST_STATIONS ? stationSpots(symbols, seenStations, points) : [];
  const hasRoom = stations.length * ROOM_PX2 <= size.width * size.height;
  const markers = seen.slice(seenStations.length).flatMap((n): Spot[] => {
    const { radiusPx = 0, label: text, color: ink = "" } = symbols.markers[n - stationCount] ?? {};
    if (!text && seen.length - seenStations.length > MOST_OBSTACLES) return [];
    return [
      { x: points[2 * n] as number, y: points[2 * n + 1] as number, radiusPx, text, ink, hiddenCount: 0 },
    ];
  });
  const taken = [...markers, ...stations].map(({ x, y, radiusPx }) => ({
    left: x - radiusPx,
    right: x + radiusPx,
    y,
    reachPx: radiusPx + 4,
  }));
  context.font = `10px ${color("sans")}`;
  const isFree = (left: number, width: number, y: number, obstacles = taken) =>
    !obstacles.some(
      (each) => Math.abs(each.y - y) < each.reachPx && each.left < left + width && each.right > left,
    );
  function place(text: string, left: number, width: number, y: number, ink: string): void {
    taken.push({ left: left - 3, right: left + width + 3, y, reachPx: 11 });
    write(scene, text, left, y, ink);
  }
  for (const { text, x, y, isVital } of ticks) {
    const { width } = context.measureText(text);
    if (isVital || isFree(x - width / 2, width, y))
      place(text, x - width / 2, width, y, isVital ? "text" : "muted");
  }
  for (const { x, y, radiusPx, text, ink, hiddenCount } of hasRoom ? [...markers, ...stations] : markers) {
    if (!text) continue;
    const name = hiddenCount ? `${text} +${hiddenCount}` : text;
    const { width } = context.measureText(name);
    // A marker's own label matters more than the symbols that it may cover.
    const obstacles = ink === "muted" ? taken : taken.slice(markers.length + stations.length);
    const left = [x + radiusPx + 3, x - radiusPx - 3 - width].find(
      (from) => from > EDGE_PX && from + width < size.width - EDGE_PX && isFree(from, width, y, obstacles),
    );
    if (left !== undefined) place(name, left, width, y, ink);
  }
}
