/** Storing and withdrawing a review, and saying what that did to the event. */
import { json } from "../../api/http";
import type { BulletinEvent, Detection, Place } from "../../api/shapes";
import type { Recipe, Wave } from "../../fk/model";
import { bulletin } from "../../live/twin";
import { arcBetween } from "../../map/geometry";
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

const COMPASS = "N NE E SE S SW W NW N".split(" ");

export function movement(from: Origin, to: Origin, truth?: Place): string {
  const { distanceKm: movedKm, azimuthDeg } = arcBetween(from.location, to.location);
  const deeperKm = (to.location.depth ?? 0) - (from.location.depth ?? 0);
  const laterS = seconds(to.originTime) - seconds(from.originTime);
  const km = (value: number) => fixed(value, value < 1 ? 2 : 1, " km");
  const parts = [
    movedKm < 0.005 ? "under 5 m" : `${km(movedKm)} ${COMPASS[Math.round(azimuthDeg / 45)]}`,
    Math.abs(deeperKm) >= 0.05 && `${km(Math.abs(deeperKm))} ${deeperKm > 0 ? "down" : "up"}`,
    Math.abs(laterS) >= 0.005 && `${fixed(Math.abs(laterS), 2)} s ${laterS > 0 ? "later" : "earlier"}`,
  ];
  const errors = truth && [to, from].map((each) => km(arcBetween(each.location, truth).distanceKm));
  return `${parts.filter(Boolean).join(", ")}.${errors ? ` It is ${errors[0]} from the truth, and was ${errors[1]}.` : ""}`;
}
