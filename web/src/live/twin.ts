/** The stations, events, bulletin and score that all views share, kept in step with the server. */
import { computed, signal } from "@preact/signals";
import { json, pages } from "../api/http";
import type { BulletinEvent, Detection, Score, Station, Status, TrueEvent } from "../api/shapes";
import { listen, type Message } from "../api/socket";
import { iso, seconds } from "../ui/format";
import { nowS, readClock } from "./clock";
import { Mirror } from "./mirror";
import { checkRole, connection, connectionCount } from "./session";

export const MOST_EVENTS = 5000;
const POLLED_MS = 2000;

/** How far back the lists of events reach, in the twin's time. */
export const horizonS = signal(3600);

const recent = <T>(path: string, signal: AbortSignal) =>
  pages<T>(path, { query: { start: iso(nowS() - horizonS.peek()) }, signal }, MOST_EVENTS);

export const stations = new Mirror((signal) => json<Station[]>("/api/stations", { signal }));
export const events = new Mirror((signal) => recent<TrueEvent>("/api/events", signal));
export const bulletin = new Mirror(
  (signal) => recent<BulletinEvent>("/api/bulletin", signal),
  (event, held) => event.revision < held.revision,
);
export const score = signal<Score | undefined>(undefined);

/** Until its first bulletin the server keeps the score waiting. */
export const pipelineState = computed(() => (score.value ? (score.value.pipeline ?? "scoring") : "starting"));

/** The id of a true event gives that of the bulletin's which the score matches with it, and the reverse. */
export const counterparts = computed(() => {
  const pairs = score.value?.matches?.map((each) => [each.event_id, each.bulletin_id] as const) ?? [];
  return new Map([...pairs, ...pairs.map(([truth, found]) => [found, truth] as const)]);
});

export function setHorizon(spanS: number): void {
  horizonS.value = spanS;
  void events.reload();
  void bulletin.reload();
}

interface News {
  event: TrueEvent;
  detection: Detection;
  bulletin: BulletinEvent | { id: string; retracted: true };
  soh: { station_id: string; status: Status };
}

const newsroom = new EventTarget();

/** Returns the function that ends it. */
export function onNews<Type extends keyof News>(type: Type, hear: (data: News[Type]) => void): () => void {
  const listener = (event: Event) => hear((event as CustomEvent).detail);
  newsroom.addEventListener(type, listener);
  return () => newsroom.removeEventListener(type, listener);
}

onNews("event", (event) => events.put(event));
onNews("bulletin", (event) => {
  if ("retracted" in event) bulletin.change((items) => items.delete(event.id));
  else bulletin.put(event);
});
onNews("soh", ({ station_id: id, status }) =>
  stations.change((items) => {
    const station = items.get(id);
    if (station) items.set(id, { ...station, status });
  }),
);

function forgetOld<T extends { id: string }>(list: Mirror<T>, timeOf: (item: T) => string): void {
  const times = [...(list.items.peek()?.values() ?? [])].map((each) => seconds(timeOf(each)));
  times.sort((a, b) => b - a);
  const firstS = Math.max(nowS() - horizonS.peek(), times[MOST_EVENTS - 1] ?? -Infinity);
  if ((times.at(-1) ?? Infinity) >= firstS) return;
  list.change((items) => {
    for (const each of items.values()) if (seconds(timeOf(each)) < firstS) items.delete(each.id);
  });
}

/** The next round begins when the last has ended, as the first score can take a minute. */
async function poll(isCurrent: () => boolean, round: () => Promise<void>): Promise<void> {
  while (isCurrent()) {
    await round().catch(() => {}); // the socket tells of a lost server
    await new Promise((resolve) => setTimeout(resolve, POLLED_MS));
  }
}

/** Follows the server until the function returned is called. */
export function follow(): () => void {
  let generation = 0;

  function catchUp(): void {
    const mine = ++generation;
    const isCurrent = () => mine === generation;
    let isCaughtUp = false;
    void poll(isCurrent, async () => {
      await readClock();
      if (!isCurrent()) return;
      connection.value = "live";
      for (const list of [stations, events, bulletin]) {
        if (!isCaughtUp || list.error.peek()) void list.reload();
      }
      if (!isCaughtUp) connectionCount.value++;
      isCaughtUp = true;
      forgetOld(events, (each) => each.timestamp);
      forgetOld(bulletin, (each) => each.originTime);
    });
    void poll(isCurrent, async () => {
      const latest = await json<Score>("/api/score");
      if (JSON.stringify(latest) !== JSON.stringify(score.peek())) score.value = latest;
    });
  }

  const close = listen(
    { topics: "events,detections,bulletin,soh" },
    {
      opened: catchUp,
      heard: ({ type, data }: Message) => newsroom.dispatchEvent(new CustomEvent(type, { detail: data })),
      lost() {
        generation++;
        connection.value = "lost";
        // A browser does not say why a socket was refused, and the token may have changed.
        checkRole().catch(() => {});
      },
    },
  );
  return () => {
    generation++;
    close();
  };
}
