/** Mouse, wheel, fingers and keys, turned into moves of a map. */
import type { Point } from "./camera";

export interface Moves {
  pan(byPx: Point): void;
  /** About the middle, if there is no anchor. */
  zoom(factor: number, anchor?: Point): void;
  fit(): void;
  /** At the middle, if there is no point. */
  tap(point: Point | undefined, isFinger: boolean): void;
  hover(point: Point | undefined): void;
}

const TAP_PX = 5;
const WHEEL_PX_PER_DOUBLING = 300;
const WHEEL_LINE_PX = 30;
export const ZOOM_STEP = 1.6;

/** Returns the function that ends it. */
export function watchGestures(surface: HTMLElement, moves: Moves): () => void {
  const watching = new AbortController();
  const held = new Map<number, Point>();
  let travelledPx = 0;

  const on = <Type extends keyof HTMLElementEventMap>(
    type: Type,
    listener: (event: HTMLElementEventMap[Type]) => void,
  ) => surface.addEventListener(type, listener, { signal: watching.signal, passive: false });

  function pointOf({ clientX, clientY }: MouseEvent): Point {
    const { left, top } = surface.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  on("pointerdown", (event) => {
    if (event.button) return;
    surface.setPointerCapture(event.pointerId);
    travelledPx = held.size ? Infinity : 0;
    held.set(event.pointerId, pointOf(event));
  });
  on("pointermove", (event) => {
    const [from, to] = [held.get(event.pointerId), pointOf(event)];
    if (!from) return moves.hover(to);
    const other = [...held.values()].find((each) => each !== from);
    held.set(event.pointerId, to);
    travelledPx += Math.hypot(to[0] - from[0], to[1] - from[1]);
    if (travelledPx <= TAP_PX) return;
    moves.pan([(to[0] - from[0]) / held.size, (to[1] - from[1]) / held.size]);
    if (!other) return;
    const apartPx = ([x, y]: Point) => Math.max(1, Math.hypot(x - other[0], y - other[1]));
    moves.zoom(apartPx(to) / apartPx(from), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
  });
  on("pointerup", (event) => {
    if (held.delete(event.pointerId) && travelledPx <= TAP_PX)
      moves.tap(pointOf(event), event.pointerType === "touch");
  });
  on("pointercancel", (event) => held.delete(event.pointerId));
  on("pointerleave", () => moves.hover(undefined));
  on("dblclick", (event) => moves.zoom(event.shiftKey ? 0.5 : 2, pointOf(event)));
  on("wheel", (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with Control held.
    const turnPx = event.deltaY * (event.deltaMode ? WHEEL_LINE_PX : event.ctrlKey ? 4 : 1);
    moves.zoom(2 ** (-turnPx / WHEEL_PX_PER_DOUBLING), pointOf(event));
  });
  on("keydown", (event) => {
    const stepPx = event.shiftKey ? 8 : 60;
    const move = {
      ArrowLeft: () => moves.pan([stepPx, 0]),
      ArrowRight: () => moves.pan([-stepPx, 0]),
      ArrowUp: () => moves.pan([0, stepPx]),
      ArrowDown: () => moves.pan([0, -stepPx]),
      "+": () => moves.zoom(ZOOM_STEP),
      "=": () => moves.zoom(ZOOM_STEP),
      "-": () => moves.zoom(1 / ZOOM_STEP),
      "0": moves.fit,
      Enter: () => moves.tap(undefined, true),
    }[event.key];
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move();
  });
  return () => watching.abort();
}
