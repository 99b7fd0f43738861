/** The lowest layer: sea, land, borders, the graticule and the scale bar. */
import { multiples } from "../ui/ticks";
import { outlines } from "./atlas";
import { type Point, placeAt, pointOf, projector, reachDeg, wrapped } from "./camera";
import { EARTH_RADIUS_KM, RAD } from "./geometry";
import { addOutline } from "./outline";
import type { Scene } from "./scene";

export interface Tick {
  text: string;
  x: number;
  y: number;
  /** Written even over a symbol. */
  isVital?: boolean;
}

const LINE_SPACING_PX = 90;
const SCALE_BAR_PX = 110;
const SCALE_BAR_REACH_DEG = 70; // on a wider map no one scale holds
const STEPS_DEG = [1e-4, 1e-3, 0.01, 0.1, 1]
  .flatMap((power) => [power, 2 * power, 5 * power])
  .concat(10, 15, 30, 60);
const SAMPLES = 24;

const spread = (from: number, to: number, count: number) =>
  Array.from({ length: count + 1 }, (_, n) => from + ((to - from) * n) / count);

function degrees(value: number, step: number, [below, above]: string): string {
  const text = Math.abs(value).toFixed(Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));
  return `${text}°${Number(text) % 180 === 0 ? "" : value < 0 ? below : above}`;
}

function isInside({ size }: Scene, [x, y]: Point): boolean {
  return x >= 0 && x <= size.width && y >= 0 && y <= size.height;
}

/** West, south, east and north. Longitudes run on past 180. */
function extentOf(scene: Scene): [number, number, number, number] {
  const { projection, size, camera } = scene;
  const places = spread(0, size.width, 8).flatMap((x) =>
    spread(0, size.height, 8).map((y) => placeAt(projection, [x, y])),
  );
  const seen = places.filter((each) => each !== undefined);
  const poles = [-90, 90].filter((latitude) => isInside(scene, pointOf(projection, { ...camera, latitude })));
  const latitudes = [...seen.map((each) => each.latitude), ...poles];
  const isRound = poles.length || seen.length < places.length;
  const turns = isRound ? [-179.99, 179.99] : seen.map((each) => wrapped(each.longitude - camera.longitude));
  const [west, east] = [camera.longitude + Math.min(...turns), camera.longitude + Math.max(...turns)];
  return [west, Math.min(...latitudes), east, Math.max(...latitudes)];
}

/** Where a line first comes into view. */
function entryOf(scene: Scene, line: Point[]): Point | undefined {
  const points = line.map((each) => scene.projection(each) as Point);
  const first = points.findIndex((each) => isInside(scene, each));
  let [outside, inside] = [points[first - 1], points[first]];
  for (let round = 0; outside && inside && round < 8; round++) {
    const middle: Point = [(outside[0] + inside[0]) / 2, (outside[1] + inside[1]) / 2];
    if (isInside(scene, middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

function drawGraticule(scene: Scene): Tick[] {
  const { context, path, color, camera, size } = scene;
  const [west, south, east, north] = extentOf(scene);
  const stepOver = (leastDeg: number) => STEPS_DEG.find((each) => each >= leastDeg) ?? 30;
  const upDeg = stepOver(Math.min(30, LINE_SPACING_PX / camera.pxPerRad / RAD));
  const pxPerDeg = Math.min(size.width / (east - west), east - west > 359 ? camera.pxPerRad * RAD : Infinity);
  const acrossDeg = stepOver(Math.min(pxPerDeg < 1.8 ? 60 : 30, LINE_SPACING_PX / pxPerDeg));
  const parallels = multiples(upDeg, south, north)
    .filter((latitude) => Math.abs(latitude) < 90 - upDeg / 2)
    .map((latitude) => ({
      text: degrees(latitude, upDeg, "SN"),
      line: spread(west, east, 3 * SAMPLES).map((longitude): Point => [longitude, latitude]),
    }));
  const meridians = multiples(acrossDeg, west, east).map((longitude) => ({
    text: degrees(wrapped(longitude), acrossDeg, "WE"),
    line: spread(south, north, SAMPLES).map((latitude): Point => [longitude, latitude]),
  }));
  if (north === 90 && south > -60) for (const each of meridians) each.line.pop();
  if (south === -90 && north < 60) for (const each of meridians) each.line.reverse();
  const lines = [...meridians, ...parallels];
  context.beginPath();
  path({ type: "MultiLineString", coordinates: lines.map((each) => each.line) });
  Object.assign(context, { strokeStyle: color("coast"), globalAlpha: 0.4, lineWidth: 0.5 });
  context.stroke();
  Object.assign(context, { globalAlpha: 1, font: `10px ${color("sans")}` });
  const ticks: Tick[] = [];
  const worldBottom = (size.height + Math.PI * camera.pxPerRad) / 2;
  for (const { text, line } of lines) {
    const entry = entryOf(scene, line);
    // At the side, a meridian's label would stand among the parallels'.
    const isAside =
      entry &&
      Math.min(entry[0], size.width - entry[0]) < 1 &&
      east - west < 359 &&
      meridians.some((each) => each.line === line);
    if (!entry || isAside) continue;
    const half = context.measureText(text).width / 2 + 4;
    const x = Math.max(half, Math.min(size.width - half, entry[0]));
    const y = Math.max(8, Math.min(size.height - 8, entry[1] + (entry[1] > worldBottom - 1 ? 9 : 0)));
    if (ticks.some((each) => Math.abs(each.x - x) < 2 * half && Math.abs(each.y - y) < 14)) continue;
    ticks.push({ text, x, y });
  }
  return ticks;
}

function drawScaleBar(scene: Scene): Tick {
  const { context, color, camera, size } = scene;
  const mostKm = (SCALE_BAR_PX * EARTH_RADIUS_KM) / camera.pxPerRad;
  const power = 10 ** Math.floor(Math.log10(mostKm));
  const lengthKm = power * ([5, 2].find((each) => each * power <= mostKm) ?? 1);
  const [right, y] = [size.width - 14, size.height - 26];
  const left = right - (SCALE_BAR_PX * lengthKm) / mostKm;
  Object.assign(context, { strokeStyle: color("text"), lineWidth: 1 });
  context.stroke(new Path2D(`M${left} ${y - 4}v4.5H${right}v-4.5`));
  const text = lengthKm < 1 ? `${Math.round(1000 * lengthKm)} m` : `${lengthKm} km`;
  return { text, x: (left + right) / 2, y: y - 8, isVital: true };
}

/** Round a world that is smaller than the view. */
function drawVoid({ context, color, camera, size: { width, height } }: Scene): void {
  const halfTurnPx = Math.PI * camera.pxPerRad;
  const [besidePx, abovePx] = [width / 2 - halfTurnPx + 1, (height - halfTurnPx) / 2 + 1];
  Object.assign(context, { fillStyle: color("panel"), globalAlpha: 1 });
  if (abovePx > 2) for (const top of [0, height - abovePx]) context.fillRect(0, top, width, abovePx);
  if (besidePx > 2) for (const left of [0, width - besidePx]) context.fillRect(left, 0, besidePx, height);
}

/** The labels are left to the layer above, which knows what they would cover. */
export function drawGround(scene: Scene): Tick[] {
  const { context, projection, color, camera, size } = scene;
  const [reach, project] = [reachDeg(camera, size), projector(projection)];
  function trace(of: "land" | "borders"): void {
    context.beginPath();
    for (const [vectors, kind] of outlines(camera, reach, of))
      addOutline(context, project(vectors), kind, 2 * Math.PI * camera.pxPerRad, size);
  }
  // A line under a device's pixel wide is drawn several times as fast.
  Object.assign(context, { fillStyle: color("land"), strokeStyle: color("coast") });
  context.lineWidth = 0.99 / devicePixelRatio;
  trace("land");
  context.fill("evenodd");
  context.stroke();
  trace("borders");
  context.globalAlpha = 0.55;
  context.stroke();
  drawVoid(scene);
  const ticks = drawGraticule(scene);
  return reach < SCALE_BAR_REACH_DEG ? [drawScaleBar(scene), ...ticks] : ticks;
}
