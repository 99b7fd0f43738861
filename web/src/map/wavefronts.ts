/** Where an event's P and S waves meet the surface at some time after its origin. */
import { geoCircle } from "d3-geo";
import { json } from "../api/http";
import type { Place } from "../api/shapes";
import { useResource } from "../live/resource";
import { type Point, pointOf } from "./camera";
import { type Curve, type Front, frontAt } from "./curves";
import { AXIS_RATIO_SQUARED, RAD } from "./geometry";
import { type Scene, write } from "./scene";

const LABEL_MARGIN_PX = 28;

/** Travel times hold for geocentric arcs. */
const scaledLatitude = (latitude: number, factor: number) =>
  Math.atan2(factor * Math.sin(latitude * RAD), Math.cos(latitude * RAD)) / RAD;

export function useCurves(depthKm: number | undefined) {
  const query = { depth_km: depthKm };
  return useResource(String(depthKm), async (signal) =>
    depthKm === undefined
      ? []
      : (await json<{ curves: Curve[] }>("/api/travel-times", { query, signal })).curves,
  );
}

function ringOf({ longitude, latitude }: Place, radiusDeg: number): Point[] {
  const centre: Point = [longitude, scaledLatitude(latitude, AXIS_RATIO_SQUARED)];
  const [ring = []] = geoCircle().center(centre).radius(radiusDeg).precision(1)().coordinates as Point[][];
  return ring.map(([east, north]) => [east, scaledLatitude(north, 1 / AXIS_RATIO_SQUARED)]);
}

function drawFront(scene: Scene, source: Place, curve: Curve, front: Front, labels: Point[]): void {
  const { context, path, color, size, projection } = scene;
  const [ink, ring] = [curve.wave === "P" ? "p-wave" : "s-wave", ringOf(source, front.distanceDeg)];
  const dashes = front.phase.endsWith("diff") ? [1.5, 4] : curve.through === "core" ? [7, 4] : [];
  context.beginPath();
  path({ type: "LineString", coordinates: ring });
  context.setLineDash(dashes);
  Object.assign(context, { strokeStyle: color(ink), lineWidth: dashes.length ? 1.3 : 1.8 });
  context.stroke();
  context.setLineDash([]);

  const [sourceX, sourceY] = pointOf(projection, source);
  const awayPx = ([x, y]: Point) => Math.hypot(x - size.width / 2, y - size.height / 2);
  const [spot] = ring
    .map((each) => projection(each) as Point)
    .filter(([x, y]) => Math.min(x, y, size.width - x, size.height - y) > LABEL_MARGIN_PX)
    .filter(([x, y]) =>
      [...labels, [sourceX, sourceY] as Point].every(([u, v]) => Math.hypot(x - u, y - v) > 26),
    )
    .sort((a, b) => awayPx(a) - awayPx(b));
  if (!spot) return;
  labels.push(spot);
  context.font = `600 11px ${color("sans")}`;
  write(scene, front.phase, ...spot, ink, "center");
}

/**
 * Direct waves are solid, diffracted ones dotted, and those through the core dashed. Returns how many seconds
 * of the twin's time the picture holds good for, to half a pixel.
 */
export function drawWavefronts(scene: Scene, source: Place, curves: Curve[], elapsedS: number): number {
  const labels: Point[] = [];
  let goodForS = Infinity;
  for (const curve of curves) {
    const [front, firstS] = [frontAt(curve, elapsedS), curve.time_s[0] ?? -Infinity];
    if (firstS > elapsedS) goodForS = Math.min(goodForS, firstS - elapsedS);
    if (!front) continue;
    drawFront(scene, source, curve, front, labels);
    goodForS = Math.min(goodForS, (0.5 * front.slownessSPerDeg) / (scene.camera.pxPerRad * RAD));
  }
  return goodForS;
}
