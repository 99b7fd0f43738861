/** How an entry of the ledger looks in a table and on a map. */
import "./entries.css";
import { radiusPxOf } from "../../map/live";
import type { Marker } from "../../map/MapView";
import { date, fixed, place, timeOfDay } from "../../ui/format";
import type { Column } from "../../ui/VirtualTable";
import { type Entry, sizeOf, VERDICTS, type Verdict } from "./ledger";

export function VerdictTag({ verdict }: { verdict: Verdict }) {
  const { name, color, hint } = VERDICTS[verdict];
  return (
    <span
      class={color === "muted" ? "verdict" : "verdict tag"}
      style={{ color: `var(--${color})` }}
      title={hint}
    >
      {name}
    </span>
  );
}

export const COLUMNS = {
  time: {
    title: "Time",
    width: 70,
    value: (each) => each.timeS,
    cell: (each) => <span title={date(each.timeS)}>{timeOfDay(each.timeS)}</span>,
  },
  size: {
    title: "Size",
    width: 62,
    isNumber: true,
    value: (each) => each.magnitude,
    cell: (each) => (
      <>
        <span class="muted">{each.scale}</span> <b>{fixed(each.magnitude, 1)}</b>
      </>
    ),
  },
  type: { title: "Type", value: (each) => each.typeName, cell: (each) => each.typeName },
  place: { title: "Place", width: 118, cell: (each) => place(each.latitude, each.longitude, 1) },
  depth: {
    title: "km",
    hint: "Depth",
    width: 44,
    isNumber: true,
    value: (each) => each.depthKm,
    cell: (each) => fixed(each.depthKm, 0),
  },
  verdict: {
    title: "Pipeline",
    width: 88,
    value: (each) => Object.keys(VERDICTS).indexOf(each.verdict),
    cell: (each) => <VerdictTag verdict={each.verdict} />,
  },
} satisfies Record<string, Column<Entry>>;

/** The smaller are drawn over the larger. Both markers of an entry have its id. */
export function markersOf(entries: readonly Entry[]): Marker[] {
  const bySize = entries.toSorted((a, b) => (b.magnitude ?? 0) - (a.magnitude ?? 0));
  return bySize.flatMap(({ id, truth, found, magnitude }) => {
    const radiusPx = radiusPxOf(magnitude);
    const markers: Marker[] = [];
    if (truth) markers.push({ ...truth, shape: "disc", color: "truth", radiusPx });
    if (found) {
      const color = found.status === "REVIEWED" ? "reviewed" : "found";
      markers.push({ ...found.location, id, shape: "ring", color, radiusPx: radiusPx + 2.5 });
    }
    return markers;
  });
}

export function EntryTip({ entry }: { entry?: Entry }) {
  if (!entry) return null;
  return (
    <>
      <b>
        {entry.typeName}, {sizeOf(entry)}
      </b>{" "}
      <VerdictTag verdict={entry.verdict} />
      <p class="muted">
        {timeOfDay(entry.timeS)} · {place(entry.latitude, entry.longitude)} · {fixed(entry.depthKm, 0, " km")}{" "}
        deep
      </p>
    </>
  );
}

interface TallyProps {
  all: number;
  found: number;
  most: number;
}

/** A bar for the true events, and within it one for those that were found. */
export function Tally({ all, found, most }: TallyProps) {
  const width = (count: number) => ({ width: `${(100 * count) / Math.max(most, 1)}%` });
  return (
    <span class="tally">
      <span style={width(found)} />
      <span style={width(all - found)} />
    </span>
  );
}
