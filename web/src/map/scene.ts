/** What every layer of a map is drawn with. */
import { type GeoPath, type GeoProjection, geoPath } from "d3-geo";
import { cleared, type Size } from "../ui/size";
import { palette } from "../ui/theme";
import { type Camera, projectionOf } from "./camera";

export interface Scene {
  context: CanvasRenderingContext2D;
  projection: GeoProjection;
  /** Adds GeoJSON to the context's path. */
  path: GeoPath;
  camera: Camera;
  size: Size;
  /** A colour of theme.css by its name. */
  color: (name: string) => string;
}

export function sceneOn(canvas: HTMLCanvasElement, camera: Camera, size: Size): Scene {
  const [context, projection, color] = [cleared(canvas, size), projectionOf(camera, size), palette.peek()];
  context.font = `11px ${color("sans")}`;
  context.textBaseline = "middle";
  return { context, projection, path: geoPath(projection, context), camera, size, color };
}

/** With a halo, so that it can be read over lines. */
export function write(
  { context, color }: Scene,
  text: string,
  x: number,
  y: number,
  ink = "text",
  align: CanvasTextAlign = "left",
): void {
  context.save();
  context.setLineDash([]);
  Object.assign(context, { textAlign: align, lineWidth: 3, lineJoin: "round" });
  Object.assign(context, { strokeStyle: color("land"), fillStyle: color(ink) });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
  context.restore();
}
