/** What the maps of the running twin share: its stations, and the overlay that moves with its clock. */
import { computed } from "@preact/signals";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Place } from "../api/shapes";
import { clock, nowS } from "../live/clock";
import { connection } from "../live/session";
import { onNews, stations } from "../live/twin";
import { pointOf } from "./camera";
import type { Curve } from "./curves";
import type { Overlay } from "./painter";
import type { Scene } from "./scene";
import { drawWavefronts } from "./wavefronts";

export interface Source extends Place {
  timeS: number;
  depthKm: number;
}

interface Pulse {
  place: Place;
  color: string;
  bornMs: number;
}

const PULSE_MS = 2400;
const MOST_PULSES = 20;
const SHORTEST_WAIT_MS = 25;
const CALM_WAIT_MS = 1000;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

export const stationList = computed(() => [...(stations.items.value?.values() ?? [])]);

/** Twin's seconds in a real one, or where the clock stands. */
const pace = computed(() =>
  clock.value?.paused ? clock.value.now : connection.value === "live" ? clock.value?.speed : 0,
);

export const radiusPxOf = (magnitude: number | undefined): number =>
  Math.min(16, 2 + 0.22 * Math.max(0, magnitude ?? 2) ** 2);

/** The stations' places. A change of status does not change it. */
export function useNetwork(): readonly Place[] {
  return useMemo(() => stationList.peek(), [stationList.value.length]);
}

function usePulses(): Pulse[] {
  const [pulses, setPulses] = useState<Pulse[]>([]);
  useEffect(() => {
    const add = (place: Place, color: string) =>
      setPulses((old) => [...old.slice(1 - MOST_PULSES), { place, color, bornMs: performance.now() }]);
    const ends = [
      onNews("event", (event) => add(event, "truth")),
      onNews(
        "bulletin",
        (event) => "revision" in event && event.revision <= 1 && add(event.location, "found"),
      ),
    ];
    return () => {
      for (const end of ends) end();
    };
  }, []);
  return pulses;
}

/** Returns whether any is still going. */
function drawPulses({ context, projection, color }: Scene, pulses: Pulse[]): boolean {
  const going = pulses.filter((each) => performance.now() - each.bornMs < PULSE_MS);
  for (const pulse of going) {
    const share = calm.matches ? 0.4 : ((2 * (performance.now() - pulse.bornMs)) / PULSE_MS) % 1;
    context.beginPath();
    context.arc(...pointOf(projection, pulse.place), 4 + 26 * Math.sqrt(share), 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: color(pulse.color), globalAlpha: 1 - share, lineWidth: 2 });
    context.stroke();
  }
  context.globalAlpha = 1;
  return going.length > 0;
}

/** Pulses at new events, and a source's wavefronts: at the twin's now, or `replayS` after its origin. */
export function useLiveOverlay(
  source: Source | undefined,
  curves: Curve[] | undefined,
  replayS?: number,
): Overlay {
  const [pulses, speed] = [usePulses(), pace.value];
  return useMemo(
    () => (scene) => {
      let waitMs = Infinity;
      if (source && curves) {
        const goodForS = drawWavefronts(scene, source, curves, replayS ?? nowS() - source.timeS);
        if (replayS === undefined && typeof speed === "number") waitMs = (1000 * goodForS) / speed;
      }
      if (drawPulses(scene, pulses)) waitMs = 0;
      if (Number.isFinite(waitMs)) return Math.max(waitMs, calm.matches ? CALM_WAIT_MS : SHORTEST_WAIT_MS);
    },
    [source, curves, replayS, pulses, speed],
  );
}
