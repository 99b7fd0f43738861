/** Draws a map's layers, each only when it has changed and at most once a frame. */
import type { GeoProjection } from "d3-geo";
import type { Place } from "../api/shapes";
import type { Size } from "../ui/size";
import { bounded, type Camera, type Point, pointOf, projectionOf } from "./camera";
import { drawGround, type Tick } from "./ground";
import { type Scene, sceneOn } from "./scene";
import { drawSymbols, type Subject, type Symbols, subjectAt } from "./symbols";

/** Draws over all else. To be drawn again, it returns the milliseconds to wait: 0 for the next frame. */
// biome-ignore lint/suspicious/noConfusingVoidType: most overlays return nothing
export type Overlay = (scene: Scene) => number | undefined | void;

const [GROUND, SYMBOLS, OVERLAY] = [0, 1, 2];

export class Painter {
  size: Size = { width: 0, height: 0 };
  private home: Camera = { latitude: 0, longitude: 0, pxPerRad: 1 };
  private moved?: Camera;
  private symbols: Symbols = { stations: [], markers: [], vectors: new Float64Array() };
  private points: Float32Array = new Float32Array();
  private ticks: Tick[] = [];
  private overlay?: Overlay;
  private canvases: HTMLCanvasElement[] = [];
  private stale = new Set<number>();
  private frameId = 0;
  private timer?: ReturnType<typeof setTimeout>;

  get camera(): Camera {
    return this.moved ? bounded(this.moved, this.size) : this.home;
  }

  get projection(): GeoProjection {
    return projectionOf(this.camera, this.size);
  }

  /** Returns the function that ends all drawing. */
  attach(canvases: HTMLCanvasElement[]): () => void {
    this.canvases = canvases;
    return () => {
      cancelAnimationFrame(this.frameId);
      clearTimeout(this.timer);
    };
  }

  frame(home: Camera, size: Size): void {
    [this.home, this.size] = [home, size];
    this.redraw(GROUND, SYMBOLS, OVERLAY);
  }

  /** With no camera, it goes home. */
  moveTo(camera: Camera | undefined): void {
    this.moved = camera;
    this.redraw(GROUND, SYMBOLS, OVERLAY);
  }

  reveal({ latitude, longitude }: Place): void {
    const [[x, y], { width, height }] = [pointOf(this.projection, { latitude, longitude }), this.size];
    if (width && (x < 0 || x > width || y < 0 || y > height))
      this.moveTo({ ...this.camera, latitude, longitude });
  }

  show(symbols: Symbols): void {
    [this.symbols, this.points] = [symbols, new Float32Array()];
    this.redraw(SYMBOLS);
  }

  lay(overlay: Overlay | undefined): void {
    this.overlay = overlay;
    this.redraw(OVERLAY);
  }

  subjectAt(point: Point, reachPx: number): Subject | undefined {
    return subjectAt(this.symbols, this.points, point, reachPx);
  }

  private redraw(...layers: number[]): void {
    for (const layer of layers) this.stale.add(layer);
    this.frameId ||= requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    this.frameId = 0;
    if (!this.size.width || !this.size.height) return;
    const sceneOf = (layer: number) =>
      sceneOn(this.canvases[layer] as HTMLCanvasElement, this.camera, this.size);
    if (this.stale.delete(GROUND)) this.ticks = drawGround(sceneOf(GROUND));
    if (this.stale.delete(SYMBOLS)) this.points = drawSymbols(sceneOf(SYMBOLS), this.symbols, this.ticks);
    if (!this.stale.delete(OVERLAY)) return;
    const scene = sceneOf(OVERLAY);
    scene.context.save();
    const waitMs = this.overlay?.(scene);
    scene.context.restore();
    clearTimeout(this.timer);
    if (typeof waitMs === "number") this.timer = setTimeout(() => this.redraw(OVERLAY), waitMs);
  }
}
