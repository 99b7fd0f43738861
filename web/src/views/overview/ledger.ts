/** True events and the bulletin's in one list, each with what the score says of it. */
import { computed } from "@preact/signals";
import type { BulletinEvent, Score, TrueEvent } from "../../api/shapes";
import { bulletin, counterparts, events, score } from "../../live/twin";
import { middleOf } from "../../map/camera";
import { arcDeg, KM_PER_DEG } from "../../map/geometry";
import { type Source, stationList } from "../../map/live";
import { BULLETIN_TYPE_NAMES, EVENT_TYPE_NAMES, fixed, MISSING, seconds } from "../../ui/format";

export const VERDICTS = {
  found: { name: "Found", color: "found", hint: "The bulletin has an event that matches the true one" },
  missed: { name: "Missed", color: "red", hint: "It was visible, and the bulletin does not have it" },
  false: { name: "False", color: "yellow", hint: "An event of the bulletin that matches no true one" },
  pending: { name: "Awaited", color: "text", hint: "Its waves are on their way, or being processed" },
  weak: { name: "Too weak", color: "muted", hint: "Too few stations see it for it to count as missed" },
  unmatched: { name: "Unmatched", color: "muted", hint: "Only in the bulletin: a duplicate, or not scored" },
  unscored: { name: "Not scored", color: "muted", hint: "No score covers its time" },
};

export type Verdict = keyof typeof VERDICTS;

/** The place, time and size are the true ones where those are known. */
export interface Entry extends Source {
  id: string;
  truth?: TrueEvent;
  found?: BulletinEvent;
  magnitude?: number;
  scale: string;
  typeName: string;
  verdict: Verdict;
}

// As in the server's scoring: the longest that a first P takes, and the time that the pipeline is allowed.
export const LONGEST_P_S = 1260;
const GRACE_S = 90;
const SLOWEST_P_KM_S = 5;
const HOPELESS_CONFIDENCE = 0.05;

export const network = computed(() => {
  const middle = middleOf(stationList.value);
  return {
    middle,
    radiusDeg: stationList.value.reduce((most, each) => Math.max(most, arcDeg(middle, each)), 0),
  };
});

/** No station is farther from the place than this. */
export const farthestDeg = (place: TrueEvent | Source): number =>
  Math.min(180, arcDeg(place, network.value.middle) + network.value.radiusDeg);

const faulted = computed(
  () => new Set([...(score.value?.missed ?? []), ...(score.value?.false_alarms ?? [])]),
);

function verdictOn(truth: TrueEvent, { start, end }: Partial<Score> = {}): Verdict {
  const timeS = seconds(truth.timestamp);
  if (counterparts.value.has(truth.id)) return "found";
  if (faulted.value.has(truth.id)) return "missed";
  if (!start || !end || timeS < seconds(start)) return "unscored";
  const pathKm = farthestDeg(truth) * KM_PER_DEG + truth.depth_km;
  const isDue = timeS + Math.min(LONGEST_P_S, pathKm / SLOWEST_P_KM_S) + GRACE_S > seconds(end);
  return isDue && truth.confidence > HOPELESS_CONFIDENCE ? "pending" : "weak";
}

export function entryOf(truth: TrueEvent | undefined, found: BulletinEvent | undefined): Entry | undefined {
  if (truth) {
    const { id, latitude, longitude, magnitude, depth_km: depthKm, magnitude_type: scale } = truth;
    const [timeS, typeName, verdict] = [
      seconds(truth.timestamp),
      EVENT_TYPE_NAMES[truth.type],
      verdictOn(truth, score.value),
    ];
    return { id, truth, found, latitude, longitude, depthKm, timeS, magnitude, scale, typeName, verdict };
  }
  if (!found) return undefined;
  const { id, location } = found;
  return {
    id,
    found,
    latitude: location.latitude,
    longitude: location.longitude,
    depthKm: location.depth ?? 0,
    timeS: seconds(found.originTime),
    magnitude: found.magnitude?.value,
    scale: found.magnitude?.type ?? "",
    typeName: BULLETIN_TYPE_NAMES[found.type],
    verdict: counterparts.value.has(id) ? "found" : faulted.value.has(id) ? "false" : "unmatched",
  };
}

export function entriesOf(
  truths: ReadonlyMap<string, TrueEvent>,
  founds: ReadonlyMap<string, BulletinEvent>,
): Entry[] {
  const otherId = (id: string) => counterparts.value.get(id) ?? "";
  return [
    ...[...truths.values()].map((each) => entryOf(each, founds.get(otherId(each.id)))),
    ...[...founds.values()]
      .filter((each) => !truths.has(otherId(each.id)))
      .map((each) => entryOf(undefined, each)),
  ].filter((each) => each !== undefined);
}

export const ledger = computed(() =>
  entriesOf(events.items.value ?? new Map(), bulletin.items.value ?? new Map()),
);

export const sizeOf = ({ magnitude, scale }: Pick<Entry, "magnitude" | "scale">): string =>
  magnitude === undefined ? MISSING : `${scale} ${fixed(magnitude, 1)}`;

/** The largest, counting an hour of age as one unit less. A located event beats any other. */
export function mostNotable(entries: readonly Entry[]): Entry | undefined {
  const located = entries.filter((each) => each.found);
  const merit = (each: Entry) => (each.magnitude ?? 0) + each.timeS / 3600;
  return (located.length ? located : entries).reduce<Entry | undefined>(
    (best, each) => (best && merit(best) >= merit(each) ? best : each),
    undefined,
  );
}
