/** One event as both the truth and the pipeline have it, from the id of either. */
import { useEffect, useState } from "preact/hooks";
import { json, pages, Refusal } from "../api/http";
import type { BulletinEvent, Detection, TrueEvent } from "../api/shapes";
import type { Mirror } from "./mirror";
import { type Resource, useResource } from "./resource";
import { bulletin, counterparts, events, onNews } from "./twin";

export interface Subject {
  /** Of the event that the id names. Its counterpart and the detections may come later. */
  state: "loading" | "ready" | "absent" | "retracted" | "failed";
  truth?: TrueEvent;
  found?: BulletinEvent;
  /** Those of `found`, by time: undefined until read, and none if the pipeline has no such event. */
  detections?: Detection[];
  error?: Error;
  reload: () => void;
}

export const isBulletinId = (id: string): boolean => id.startsWith("EVENT-");

/** From the shared list or else by itself. The value is null if there is no such thing. */
function useListed<T extends { id: string }>(
  list: Mirror<T>,
  path: string,
  id: string | undefined,
  edition?: unknown,
): Resource<T | null> {
  const listed = id === undefined ? null : list.items.value?.get(id);
  const isAwaited = !list.items.value && !list.error.value;
  const own = useResource<T | null | undefined>(
    id ?? "",
    async (signal) => {
      // What is listed is copied, so that it stays in view when it passes the horizon.
      if (id === undefined || listed || isAwaited) return listed;
      return json<T>(`${path}/${encodeURIComponent(id)}`, { signal }).catch((error) => {
        if (error instanceof Refusal && error.status === 404) return null;
        throw error;
      });
    },
    listed ?? `${isAwaited} ${edition}`,
  );
  const { value, error, reload } = own;
  return listed === undefined ? { value, error, reload } : { value: listed, reload };
}

/** Counts the news of one event of the bulletin and of the reviews of its picks. */
function useNewsOf(id: string | undefined): { count: number; isRetracted: boolean } {
  const [heard, setHeard] = useState({ id, count: 0, isRetracted: false });
  useEffect(() => {
    const note = (isRetracted: boolean) => setHeard((old) => ({ id, count: old.count + 1, isRetracted }));
    const ends = [
      onNews("bulletin", (event) => event.id === id && note("retracted" in event)),
      onNews("detection", (pick) => id && pick.associatedEventId === id && note(false)),
    ];
    return () => {
      for (const end of ends) end();
    };
  }, [id]);
  return heard.id === id ? heard : { count: 0, isRetracted: false };
}

export function useSubject(id: string): Subject {
  const [other, isFound] = [counterparts.value.get(id), isBulletinId(id)];
  const [trueId, foundId] = isFound ? [other, id] : [id, other];
  const { count, isRetracted } = useNewsOf(foundId);
  const truth = useListed(events, "/api/events", trueId);
  const found = useListed(bulletin, "/api/bulletin", isRetracted ? undefined : foundId, count);
  const event = found.value?.id;
  const picks = useResource(
    event ?? "",
    async (signal) =>
      event ? (await pages<Detection>("/api/signal-detections", { query: { event }, signal })).reverse() : [],
    count,
  );
  const named = isFound ? found : truth;
  let state: Subject["state"] = named.error ? "failed" : "loading";
  if (named.value) state = "ready";
  else if (named.value === null) state = isFound && isRetracted ? "retracted" : "absent";
  return {
    state,
    truth: truth.value ?? undefined,
    found: found.value ?? undefined,
    detections: found.value === undefined ? undefined : picks.value,
    error: named.error ?? found.error ?? truth.error ?? picks.error,
    reload() {
      for (const each of [truth, found, picks]) each.reload();
    },
  };
}
