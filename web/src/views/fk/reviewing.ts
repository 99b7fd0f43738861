/** Storing and withdrawing a review, and saying what that did to the event. */
import { geoDistance } from "d3-geo";
import { json } from "../../api/http";
import type { BulletinEvent, Detection, Place } from "../../api/shapes";
import type { Recipe, Wave } from "../../fk/model";
import { KM_PER_DEG, RADIANS } from "../../fk/slowness";
import { bulletin } from "../../live/twin";
import { fixed, iso, seconds } from "../../ui/format";
import { measuredOf } from "./entries";

export interface Reviewed {
  detection: Detection;
  event?: BulletinEvent;
}

type Origin = Pick<BulletinEvent, "originTime" | "location">;

async function send(id: string, method: string, body?: unknown): Promise<Reviewed> {
  const done = await json<Reviewed>(`/api/signal-detections/${encodeURIComponent(id)}/review`, {
    method,
    body,
  });
  if (done.event) bulletin.put(done.event);
  return done;
}

export function accept(id: string, wave: Wave, { band, startS, lengthS }: Recipe): Promise<Reviewed> {
  const how = { frequencyBand: { low: band[0], high: band[1] }, window: { start: iso(startS), lengthS } };
  return send(id, "PUT", { ...measuredOf(wave), ...how });
}

export const withdraw = (id: string): Promise<Reviewed> => send(id, "DELETE");

function apartKm(one: Place, other: Place): number {
  return (
    (geoDistance([one.longitude, one.latitude], [other.longitude, other.latitude]) / RADIANS) * KM_PER_DEG
  );
}

function compassPoint(from: Place, to: Place): string {
  const east = (((to.longitude - from.longitude + 540) % 360) - 180) * Math.cos(from.latitude * RADIANS);
  const eighths = Math.round(Math.atan2(east, to.latitude - from.latitude) / (Math.PI / 4));
  return "N NE E SE S SW W NW".split(" ").at(eighths) as string;
}

export function movement(from: Origin, to: Origin, truth?: Place): string {
  const movedKm = apartKm(from.location, to.location);
  const deeperKm = (to.location.depth ?? 0) - (from.location.depth ?? 0);
  const laterS = seconds(to.originTime) - seconds(from.originTime);
  const km = (value: number) => fixed(value, value < 1 ? 2 : 1, " km");
  const parts = [
    movedKm < 0.005 ? "under 5 m" : `${km(movedKm)} ${compassPoint(from.location, to.location)}`,
    Math.abs(deeperKm) >= 0.05 && `${km(Math.abs(deeperKm))} ${deeperKm > 0 ? "down" : "up"}`,
    Math.abs(laterS) >= 0.005 && `${fixed(Math.abs(laterS), 2)} s ${laterS > 0 ? "later" : "earlier"}`,
  ];
  const errors = truth && [to, from].map((each) => km(apartKm(each.location, truth)));
  return `${parts.filter(Boolean).join(", ")}.${errors ? ` It is ${errors[0]} from the truth, and was ${errors[1]}.` : ""}`;
}
