/** Draws a sensor's channels, one above another, on an axis of UTC. */
import type { Detection } from "../../api/shapes";
import { holesIn, labeller, shade, strokeLine, strokeTrace, timeTicks } from "../../signal/drawing";
import type { Tape } from "../../signal/tape";
import { count, duration, seconds, timeOfDay } from "../../ui/format";
import { cleared, type Size } from "../../ui/size";
import { palette } from "../../ui/theme";
import { shortName } from "./detail";

export interface Lane {
  channelId: string;
  tape: Tape;
  /** When a gap that is still open began. */
  gapFromS?: number;
}

export interface Scene {
  lanes: readonly Lane[];
  picks: readonly Detection[];
  startS: number;
  endS: number;
}

const [LEFT_PX, RIGHT_PX, TOP_PX, AXIS_PX] = [64, 10, 18, 22];
const USUAL_WAIT_S = 3;

/** Returns in words what the picture shows. */
export function drawLanes(
  canvas: HTMLCanvasElement,
  size: Size,
  { lanes, picks, startS, endS }: Scene,
): string {
  const [context, color] = [cleared(canvas, size), palette.peek()];
  const [right, bottom] = [size.width - RIGHT_PX, size.height - AXIS_PX];
  const [widthPx, lanePx] = [right - LEFT_PX, (bottom - TOP_PX) / lanes.length];
  const xOf = (timeS: number) => LEFT_PX + (widthPx * (timeS - startS)) / (endS - startS);
  const within = (timeS: number) => Math.min(Math.max(xOf(timeS), LEFT_PX), right);
  const label = labeller(context, color("panel"));
  Object.assign(context, { font: `11px ${color("sans")}`, textBaseline: "middle", textAlign: "center" });
  for (const tickS of timeTicks(startS, endS, widthPx / 90)) {
    strokeLine(context, color("grid"), xOf(tickS), TOP_PX, xOf(tickS), bottom + 4);
    context.fillStyle = color("muted");
    if (xOf(tickS) < right - 16) context.fillText(timeOfDay(tickS), xOf(tickS), bottom + 13);
  }

  const words = lanes.map(({ channelId, tape, gapFromS = Infinity }, place) => {
    const [top, middle] = [TOP_PX + place * lanePx, TOP_PX + (place + 0.5) * lanePx];
    // Columns are fixed to the samples, not to the screen, so the trace does not shimmer as it moves.
    const step = Math.max(1, Math.floor(((endS - startS) * tape.rateHz) / widthPx));
    const first = Math.ceil((startS * tape.rateHz) / step) * step;
    const columns = Math.max(0, Math.ceil((Math.min(tape.end, endS * tape.rateHz) - first) / step));
    const timeOf = (column: number) => (first + column * step) / tape.rateHz;
    const extremes = tape.extremes(first, step, columns);
    const low = Math.min(...extremes.lows.filter(Number.isFinite));
    const high = Math.max(...extremes.highs.filter(Number.isFinite));
    const [centre, reach] = [(low + high) / 2, Math.max((high - low) / 2, 1)];

    const newestS = tape.end / tape.rateHz;
    const gaps = holesIn(extremes.lows).map(([from, to]) => [timeOf(from), timeOf(to)] as const);
    const isOpen = gapFromS < Math.min(Math.max(newestS, startS) + USUAL_WAIT_S, endS);
    if (isOpen) gaps.push([Math.max(newestS, startS), endS]);
    const isLate = !isOpen && endS - newestS > Math.max(USUAL_WAIT_S, 2 / tape.rateHz);
    const lateness =
      newestS > startS ? `Not yet delivered: ${duration(endS - newestS)}` : "Not yet delivered";

    function band(fromS: number, toS: number, ink: string, text: string): void {
      const [from, to] = [within(fromS), within(toS)];
      shade(context, color(ink), 0.13, from, top + 1, Math.max(to, from + 1), top + lanePx);
      Object.assign(context, { fillStyle: color(ink), textAlign: "center" });
      if (to - from > context.measureText(text).width + 8) context.fillText(text, (from + to) / 2, middle);
    }
    for (const [fromS, toS] of gaps) band(fromS, toS, "red", "Gap");
    if (isLate) band(newestS, endS, "yellow", lateness);

    strokeLine(context, color("line"), 0, top + lanePx, right, top + lanePx);
    context.strokeStyle = color("trace");
    // Dense strokes between pixels would make a moiré.
    const xAt = (n: number) => (step > 2 ? Math.floor(xOf(timeOf(n))) + 0.5 : xOf(timeOf(n)));
    const halfPx = 0.44 * Math.min(lanePx, 260);
    strokeTrace(context, extremes, xAt, (value) => middle - (halfPx * (value - centre)) / reach);
    Object.assign(context, { fillStyle: color("text"), textAlign: "left" });
    context.fillText(shortName(channelId), 10, middle - 7, LEFT_PX - 14);
    context.fillStyle = color("muted");
    if (low <= high)
      context.fillText(`±${count(Math.round((high - low) / 2))}`, 10, middle + 8, LEFT_PX - 14);

    const remarks = [
      ...gaps.map(([fromS, toS]) => `gap from ${timeOfDay(fromS)} to ${timeOfDay(toS)}`),
      ...(isLate ? [lateness.toLowerCase()] : []),
    ];
    return `${shortName(channelId)} ${remarks.join(", ") || "complete"}`;
  });

  for (const pick of picks) {
    const x = xOf(seconds(pick.detectionTime));
    if (x < LEFT_PX || x > right) continue;
    const ink = color(pick.review ? "reviewed" : "found");
    context.setLineDash(pick.associatedEventId ? [] : [4, 3]);
    strokeLine(context, ink, x, 4, x, bottom);
    context.setLineDash([]);
    if (!label(pick.phase, x + 4, 10, ink)) label(pick.phase, x - 4, 10, ink, "right");
  }
  return `Waveforms up to ${timeOfDay(endS)}: ${words.join("; ")}`;
}
