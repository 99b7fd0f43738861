import "./stage.css";
import { computed, signal } from "@preact/signals";
import { useMemo, useState } from "preact/hooks";
import type { Place, TrueEvent } from "../../api/shapes";
import { bulletin, counterparts } from "../../live/twin";
import { Key, Legend } from "../../map/Legend";
import { stationList, useLiveOverlay, useNetwork } from "../../map/live";
import { MapView, type Marker, type Subject } from "../../map/MapView";
import { useCurves } from "../../map/wavefronts";
import { amend, href, route } from "../../shell/route";
import { count } from "../../ui/format";
import { Empty } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { type Column, VirtualTable } from "../../ui/VirtualTable";
import { COLUMNS, EntryTip, markersOf } from "../overview/entries";
import { type Entry, entryOf } from "../overview/ledger";
import { Download } from "./Download";
import { EventForm } from "./EventForm";
import { FaultForm } from "./FaultForm";
import { FaultList } from "./FaultList";
import { targetNamed } from "./target";

/** What this page has injected, kept while the user looks at other views. */
const staged = signal<TrueEvent[]>([]);
const stagedEntries = computed(() =>
  staged.value.flatMap(
    (each) => entryOf(each, bulletin.items.value?.get(counterparts.value.get(each.id) ?? "")) ?? [],
  ),
);

const STAGED_COLUMNS: Column<Entry>[] = [
  COLUMNS.time,
  COLUMNS.size,
  COLUMNS.type,
  COLUMNS.verdict,
  { title: "Event", width: 52, cell: (each) => <a href={href("events", each.id)}>Open</a> },
];

export default function StageView() {
  const { query } = route.value;
  const [isFault, text] = [query.get("mode") === "fault", query.get("target") ?? ""];
  const epicentre = { latitude: query.get("latitude") ?? "", longitude: query.get("longitude") ?? "" };
  const [faultCount, setFaultCount] = useState(0);
  const target = useMemo(() => targetNamed(text, stationList.value), [text, stationList.value]);
  const [entries, latest] = [stagedEntries.value, stagedEntries.value.at(-1)];

  const aims = useMemo((): Marker[] => {
    const [latitude, longitude] = [
      Number.parseFloat(epicentre.latitude),
      Number.parseFloat(epicentre.longitude),
    ];
    const typed = Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360 ? [{ latitude, longitude }] : [];
    return (isFault ? target.stations : typed).map((each) => ({
      ...each,
      id: "",
      shape: isFault ? "ring" : "cross",
      color: "text",
      radiusPx: 9,
    }));
  }, [isFault, target, epicentre.latitude, epicentre.longitude]);
  const markers = useMemo(() => [...markersOf(entries), ...aims], [entries, aims]);

  function pick({ latitude, longitude }: Place, subject?: Subject): void {
    if (!isFault) amend({ latitude: latitude.toFixed(4), longitude: longitude.toFixed(4) });
    else if (subject?.station) amend({ target: subject.station.id });
  }

  const modes = ["Event", "Fault"].map((name) => (
    <button
      key={name}
      type="button"
      aria-pressed={isFault === (name === "Fault")}
      onClick={() => amend({ mode: name === "Fault" ? "fault" : undefined })}
    >
      {name}
    </button>
  ));
  return (
    <div class="stage">
      <Panel title="Map" note={isFault ? "Click a station" : "Click to place the event"} class="stage-map">
        <MapView
          label="Map to stage on"
          fit={useNetwork()}
          reveal={isFault ? target.station : undefined}
          stations={stationList.value}
          markers={markers}
          overlay={useLiveOverlay(latest, useCurves(latest?.depthKm).value)}
          describe={({ id }) => id && <EntryTip entry={entries.find((each) => each.id === id)} />}
          onPick={pick}
          isAiming={!isFault}
        >
          <Legend>
            <Key shape={isFault ? "ring" : "cross"} color="text">
              {isFault ? "Target" : "Epicentre"}
            </Key>
            <Key shape="disc" color="truth">
              Staged
            </Key>
            <Key shape="ring" color="found">
              Located
            </Key>
          </Legend>
        </MapView>
      </Panel>
      <div class="stage-side">
        <Panel title="Stage" tools={modes} padded>
          <div hidden={isFault}>
            <EventForm
              epicentre={epicentre}
              onMove={({ latitude, longitude }) => amend({ latitude, longitude })}
              onInjected={(event) => {
                staged.value = [...staged.value, event];
              }}
            />
          </div>
          <div hidden={!isFault}>
            <FaultForm
              text={text}
              target={target}
              onText={(typed) => amend({ target: typed || undefined })}
              onInjected={() => setFaultCount((old) => old + 1)}
            />
          </div>
        </Panel>
        <Download />
      </div>
      <div class="stage-lists">
        <FaultList edition={faultCount} />
        <Panel title="Staged events" note={entries.length ? count(entries.length) : undefined}>
          {entries.length ? (
            <VirtualTable
              label="Staged events"
              rows={entries}
              columns={STAGED_COLUMNS}
              keyOf={(each) => each.id}
              sorting={{ title: "Time", isDescending: true }}
              onOpen={(each) => location.assign(href("events", each.id))}
            />
          ) : (
            <Empty title="None from this page yet">Click the map, and inject an event.</Empty>
          )}
        </Panel>
      </div>
    </div>
  );
}
