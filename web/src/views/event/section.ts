/** A record section as the server gives it, and how it is drawn. */
import type { Detection } from "../../api/shapes";
import { events } from "../../live/twin";
import { KM_PER_DEG } from "../../map/geometry";
import { type Box, holesIn, labeller, shade, strokeLine, strokeTrace, timeTicks } from "../../signal/drawing";
import { fixed, seconds } from "../../ui/format";
import { cleared, type Size } from "../../ui/size";
import { palette } from "../../ui/theme";
import { roundTicks } from "../../ui/ticks";
import { siteIds } from "./rows";

export interface Trace {
  station_id: string;
  array?: string;
  distance_deg: number;
  zero_s: number;
  start_s: number;
  step_s: number;
  delivered_s: number;
  lows: (number | null)[];
  highs: (number | null)[];
  arrivals: { event_id: string; phase: string; time_s: number; snr: number }[];
}

export interface Section {
  origin_time: string;
  align: "origin" | "P";
  start_s: number;
  end_s: number;
  low_hz: number;
  high_hz: number;
  traces: Trace[];
}

export type Span = readonly [startS: number, endS: number];

export interface Scene {
  section: Section;
  span: Span;
  isEven: boolean;
  picks: readonly Detection[];
  trueId?: string;
  selected?: string;
}

export const [LEFT_PX, RIGHT_PX, AXIS_PX] = [56, 72, 34];
const [TOP_PX, NAME_PX] = [4, 11];
const LEAST_ROW_PX = 18;
const FULL_SCALE = 1000;
const VISIBLE_SNR = 2;
const FARTHEST_IN_KM_DEG = 9;

/** The height of each trace, nearest at the top, and half the room that one has. */
export function arranged({ section: { traces }, isEven }: Scene, size: Size) {
  const heightPx = size.height - TOP_PX - AXIS_PX;
  const halfPx = Math.min(heightPx / (2 * traces.length + 1), 45);
  const [top, spanPx] = [TOP_PX + halfPx + 8, heightPx - 2 * halfPx - 12];
  const [nearest, farthest] = [traces[0]?.distance_deg ?? 0, traces.at(-1)?.distance_deg ?? 0];
  const isByDistance = !isEven && farthest > nearest;
  const yOf = (deg: number) => top + (spanPx * (deg - nearest)) / (farthest - nearest);
  const evenly = (n: number) => top + spanPx * (traces.length > 1 ? n / (traces.length - 1) : 0.5);
  const wanted = traces.map((each, n) => (isByDistance ? yOf(each.distance_deg) : evenly(n)));
  const ys = apart(wanted, Math.min(1.2 * halfPx, LEAST_ROW_PX), top + spanPx);
  return { ys, halfPx, nearest, farthest, yOf: isByDistance ? yOf : undefined };
}

/** Moves rising heights apart, within a limit below. */
function apart(ys: readonly number[], gap: number, most: number): number[] {
  let last = -Infinity;
  const pushed = ys.map((y) => {
    last = Math.max(y, last + gap);
    return last;
  });
  return pushed.map((y, n) => Math.min(y, most - (ys.length - 1 - n) * gap));
}

const firstOf = ({ arrivals }: Trace, eventId: string) =>
  arrivals.filter((each) => each.event_id === eventId).sort((a, b) => a.time_s - b.time_s)[0];

function nameOf(eventId: string): string {
  const event = events.items.peek()?.get(eventId);
  return event ? `${event.magnitude_type} ${fixed(event.magnitude, 1)}` : "another";
}

export function drawSection(canvas: HTMLCanvasElement, size: Size, scene: Scene): void {
  const { section, span, picks, trueId, selected } = scene;
  const [context, color] = [cleared(canvas, size), palette.peek()];
  const [right, bottom] = [size.width - RIGHT_PX, size.height - AXIS_PX];
  const xOf = (timeS: number) => LEFT_PX + ((right - LEFT_PX) * (timeS - span[0])) / (span[1] - span[0]);
  const { ys, halfPx, nearest, farthest, yOf } = arranged(scene, size);
  Object.assign(context, { font: `11px ${color("sans")}`, textBaseline: "middle" });

  function write(text: string, x: number, y: number, textAlign: CanvasTextAlign, ink = "muted"): void {
    Object.assign(context, { textAlign, fillStyle: color(ink) });
    context.fillText(text, x, y, textAlign === "left" ? RIGHT_PX - 12 : undefined);
  }

  const isInMinutes = span[1] - span[0] > 900;
  for (const tickS of timeTicks(...span, (right - LEFT_PX) / 60)) {
    strokeLine(context, color(tickS ? "grid" : "line"), xOf(tickS), TOP_PX, xOf(tickS), bottom + 3);
    write(`${isInMinutes ? tickS / 60 : tickS}`.replace("-", "−"), xOf(tickS), bottom + 11, "center");
  }
  strokeLine(context, color("line"), LEFT_PX, bottom, right, bottom);
  const zero = section.align === "P" ? "the first P" : "the origin time";
  write(`${isInMinutes ? "Minutes" : "Seconds"} after ${zero}`, (LEFT_PX + right) / 2, bottom + 25, "center");

  const [perDeg, unit] = farthest < FARTHEST_IN_KM_DEG ? [KM_PER_DEG, " km"] : [1, "°"];
  for (const tick of yOf ? roundTicks(nearest * perDeg, farthest * perDeg, bottom / 40) : []) {
    const y = yOf?.(tick / perDeg) ?? 0;
    strokeLine(context, color("muted"), LEFT_PX - 8, y, LEFT_PX - 5, y);
    write(`${tick}${unit}`, LEFT_PX - 10, y, "right");
  }
  if (yOf) strokeLine(context, color("line"), LEFT_PX - 5, TOP_PX, LEFT_PX - 5, bottom);
  const nameYs = apart(ys, NAME_PX, bottom - 4);
  for (const [n, trace] of section.traces.entries()) {
    const [y, nameY, isSelected] = [ys[n] as number, nameYs[n] as number, trace.station_id === selected];
    if (isSelected) shade(context, color("selected"), 1, LEFT_PX, y - halfPx, right, y + halfPx);
    // A trace that was moved off its neighbour is tied to its place on the axis.
    if (yOf) strokeLine(context, color("muted"), LEFT_PX - 5, yOf(trace.distance_deg), LEFT_PX, y);
    else write(fixed(trace.distance_deg * perDeg, perDeg > 1 ? 0 : 1, unit), LEFT_PX - 5, y, "right");
    strokeLine(context, color("line"), right, y, right + 7, nameY);
    const name = trace.array && !isSelected ? trace.array : trace.station_id;
    write(name, right + 10, nameY, "left", isSelected ? "accent" : "text");
  }

  context.save();
  context.beginPath();
  context.rect(LEFT_PX, 0, right - LEFT_PX, bottom);
  context.clip();
  for (const [n, trace] of section.traces.entries()) {
    const y = ys[n] as number;
    const xAt = (column: number) => xOf(trace.start_s + column * trace.step_s);
    for (const [from, to] of holesIn(trace.lows))
      shade(context, color("red"), 0.25, xAt(from - 0.5), y - 2, xAt(to - 0.5), y + 2);
    context.setLineDash([1, 4]);
    if (trace.delivered_s < span[1])
      strokeLine(context, color("muted"), Math.max(xOf(trace.delivered_s), LEFT_PX), y, right, y);
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: color("trace"), lineWidth: 0.8 });
    strokeTrace(context, trace, xAt, (value) => y - (1.15 * halfPx * value) / FULL_SCALE);
    context.lineWidth = 1;
  }

  // The truth is marked above each trace and the picks below, so that neither hides the other.
  context.font = `10px ${color("sans")}`;
  const taken: Box[] = [
    [0, 0, LEFT_PX, bottom],
    [right, 0, size.width, bottom],
  ];
  const [label, markPx] = [labeller(context, color("panel"), taken), Math.min(Math.max(halfPx, 10), 18)];
  const labels: { rank: number; write: () => void }[] = [];
  function mark(timeS: number, y: number, lengthPx: number, ink: string, text: string, rank: number): void {
    const x = xOf(timeS);
    shade(context, color(ink), 1, x - 0.75, y + 0.2 * lengthPx, x + 0.75, y + lengthPx);
    if (ink === "truth") taken.push([x, y + lengthPx + 2, x, y - 6]);
    const textY = y + lengthPx - 3 * Math.sign(lengthPx);
    if (text)
      labels.push({
        rank,
        write: () =>
          // Another event's onset is named below the trace if this one's marks leave no room above.
          (ink === "text" ? [textY, y + 0.6 * markPx] : [textY]).some(
            (atY) => label(text, x - 3, atY, color(ink), "right") || label(text, x + 3, atY, color(ink)),
          ),
      });
  }
  for (const [n, trace] of section.traces.entries()) {
    const y = ys[n] as number;
    const own = trace.arrivals.filter((each) => each.event_id === trueId);
    for (const each of trace.arrivals) {
      const isFirst = each === own[0] && /^P/.test(each.phase);
      if (each.event_id !== trueId) {
        const isOnset = each === firstOf(trace, each.event_id);
        const name = isOnset ? `${each.phase} of ${nameOf(each.event_id)}` : trueId ? "" : each.phase;
        mark(
          each.time_s,
          y,
          -(isOnset ? 1.3 : 0.7) * markPx,
          isOnset ? "text" : "muted",
          name,
          isOnset ? each.snr : 0,
        );
      } else if (isFirst || each.snr > VISIBLE_SNR)
        mark(each.time_s, y, -markPx, "truth", each.phase, isFirst ? Infinity : each.snr);
    }
    const [sites, zeroS] = [
      siteIds(trace.station_id, trace.array),
      seconds(section.origin_time) + trace.zero_s,
    ];
    for (const pick of picks.filter((each) => sites.includes(each.stationId))) {
      const timeS = seconds(pick.detectionTime) - zeroS;
      // A pick that bears the name of a true arrival near it needs no label of its own.
      const isNamed = own.some(
        (each) => each.phase === pick.phase && Math.abs(xOf(each.time_s) - xOf(timeS)) < 8,
      );
      mark(timeS, y, markPx, pick.review ? "reviewed" : "found", isNamed ? "" : pick.phase, VISIBLE_SNR);
    }
  }
  for (const each of labels.sort((a, b) => b.rank - a.rank)) each.write();
  context.restore();
}
