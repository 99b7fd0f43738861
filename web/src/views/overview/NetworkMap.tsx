import { signal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import type { Detection, Place, Status } from "../../api/shapes";
import { stations } from "../../live/twin";
import { pointOf } from "../../map/camera";
import { passedS } from "../../map/curves";
import { Key, Legend } from "../../map/Legend";
import { radiusPxOf, stationList, useLiveOverlay, useNetwork } from "../../map/live";
import { MapView, type Overlay, type Scene } from "../../map/MapView";
import { useCurves } from "../../map/wavefronts";
import { amend, href } from "../../shell/route";
import { count } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { StatusMark } from "../../ui/StatusMark";
import { EntryTip, markersOf } from "./entries";
import { type Entry, farthestDeg } from "./ledger";
import { Replay } from "./Replay";

interface Props {
  entries: Entry[];
  selected?: Entry;
  detections?: Detection[];
  reveal?: Place;
}

const STATUSES: Status[] = ["GREEN", "YELLOW", "RED"];

/** A beam's pick bears the name of its array, for which one element stands. */
function pickersOf(detections: Detection[]): Place[] {
  const ids = new Set(detections.map((each) => each.stationId));
  return stationList
    .peek()
    .filter((each) => ids.delete(each.id) || ids.delete(`${each.network}.${each.array}`));
}

/** Corner marks round the event, and a great circle to each station whose picks locate it. */
function drawSelection({ context, path, projection, color }: Scene, entry: Entry, pickers: Place[]): void {
  const from = entry.found?.location ?? entry;
  const coordinates = pickers.map((to) => [from, to].map((each) => [each.longitude, each.latitude]));
  context.beginPath();
  path({ type: "MultiLineString", coordinates });
  Object.assign(context, {
    strokeStyle: color("found"),
    globalAlpha: 0.22,
    lineWidth: 0.99 / devicePixelRatio,
  });
  context.stroke();
  const [[x, y], half] = [pointOf(projection, entry), radiusPxOf(entry.magnitude) + 6];
  Object.assign(context, { strokeStyle: color("text"), globalAlpha: 1, lineWidth: 1.5 });
  context.setLineDash([5, 2 * half - 10, 5, 0]);
  context.strokeRect(x - half, y - half, 2 * half, 2 * half);
  context.setLineDash([]);
}

export function NetworkMap({ entries, selected, detections, reveal }: Props) {
  const replayS = useMemo(() => signal<number | undefined>(undefined), [selected?.id]);
  const curves = useCurves(selected?.depthKm);
  const live = useLiveOverlay(selected, curves.value, replayS.value);
  const markers = useMemo(() => markersOf(entries), [entries]);
  const pickers = useMemo(() => pickersOf(detections ?? []), [detections, stationList.value.length]);
  const overlay = useMemo((): Overlay => {
    return (scene) => {
      if (selected) drawSelection(scene, selected, pickers);
      return live(scene);
    };
  }, [live, pickers]);
  const counts = useMemo(
    () => STATUSES.map((status) => stationList.value.filter((each) => each.status === status).length),
    [stationList.value],
  );

  const problem = stations.error.value ?? curves.error;
  const tools = problem ? (
    <span class="problem">{problem.message}</span>
  ) : (
    selected &&
    curves.value && (
      <Replay
        key={selected.id}
        originS={selected.timeS}
        spanS={passedS(curves.value, 1.2 * farthestDeg(selected))}
        replayS={replayS}
      />
    )
  );
  const note = stations.items.value && `${count(stationList.value.length)} stations`;
  return (
    <Panel title="Network" note={note} tools={tools} class="overview-map">
      <MapView
        label="Map of the stations and events"
        fit={useNetwork()}
        reveal={reveal}
        stations={stationList.value}
        markers={markers}
        overlay={overlay}
        describe={({ id }) => <EntryTip entry={entries.find((each) => each.id === id)} />}
        onPick={(_, subject) => {
          if (subject?.marker) amend({ event: subject.marker.id });
          if (subject?.station) location.assign(href("stations", subject.station.id));
        }}
      >
        <Legend>
          {STATUSES.map((status, n) => (
            <span key={status}>
              <StatusMark status={status} named /> {count(counts[n] ?? 0)}
            </span>
          ))}
          <Key shape="disc" color="truth">
            True
          </Key>
          <Key shape="ring" color="found">
            Located
          </Key>
          <Key shape="line" color="p-wave">
            P
          </Key>
          <Key shape="line" color="s-wave">
            S
          </Key>
          <Key shape="dots" color="muted">
            Diffracted
          </Key>
          <Key shape="dashes" color="muted">
            Core
          </Key>
        </Legend>
      </MapView>
    </Panel>
  );
}
