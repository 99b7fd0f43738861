import { useMemo } from "preact/hooks";
import { Key, Legend } from "../../map/Legend";
import { radiusPxOf, stationList, useNetwork } from "../../map/live";
import { MapView, type Marker } from "../../map/MapView";
import { amend, href, route } from "../../shell/route";
import { count, figures } from "../../ui/format";
import { Empty, Failed, Loading } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { type Column, VirtualTable } from "../../ui/VirtualTable";
import { COLUMNS, EntryTip } from "../overview/entries";
import { type Entry, VERDICTS } from "../overview/ledger";
import { useOutcomes } from "./named";
import type { FullScore } from "./shapes";

const SHAPES = { found: "disc", missed: "cross", false: "ring" } as const;
type Outcome = keyof typeof SHAPES;
const OUTCOMES = Object.keys(SHAPES) as Outcome[];

const open = ({ id }: { id: string }) => location.assign(href("events", id));

export function Outcomes({ score }: { score: FullScore }) {
  const chosen = OUTCOMES.find((each) => each === route.value.query.get("show"));
  const { entries, error } = useOutcomes(score);
  const shown = useMemo(
    () => entries.filter((each) => !chosen || each.verdict === chosen),
    [entries, chosen],
  );
  const counts = {
    found: score.matches.length,
    missed: score.missed.length,
    false: score.false_alarms.length,
  };
  const expected = chosen ? counts[chosen] : counts.found + counts.missed + counts.false;
  const columns = useMemo((): Column<Entry>[] => {
    const errorsKm = new Map(score.matches.map((each) => [each.event_id, each.error_km]));
    const value = (each: Entry) => errorsKm.get(each.id);
    const miss = { title: "Off (km)", hint: "From the true epicentre", width: 72, isNumber: true, value };
    const { time, size, type, place, verdict } = COLUMNS;
    return [time, size, type, place, verdict, { ...miss, cell: (each) => figures(value(each)) }];
  }, [score]);
  const markers = useMemo(
    () =>
      shown.map(
        (each): Marker => ({
          ...each,
          shape: SHAPES[each.verdict as Outcome] ?? "ring",
          color: VERDICTS[each.verdict].color,
          radiusPx: radiusPxOf(each.magnitude) + 1,
        }),
      ),
    [shown],
  );

  const tools = OUTCOMES.map((each) => (
    <button
      key={each}
      type="button"
      aria-pressed={each === chosen}
      onClick={() => amend({ show: each === chosen ? undefined : each })}
    >
      {VERDICTS[each].name} <b>{count(counts[each])}</b>
    </button>
  ));
  const nothing = (
    <Empty title={chosen ? `No ${chosen} events` : "Nothing has been found or missed yet"}>
      They come here as the pipeline works. You can <a href={href("stage")}>stage an event</a>.
    </Empty>
  );
  return (
    <>
      <Panel
        title="Events"
        note={
          shown.length && shown.length < expected
            ? `${count(shown.length)} of ${count(expected)} read`
            : undefined
        }
        tools={tools}
        class="score-list"
      >
        {shown.length ? (
          <VirtualTable
            label="Scored events"
            rows={shown}
            columns={columns}
            keyOf={(each) => each.id}
            sorting={{ title: "Time", isDescending: true }}
            onOpen={open}
          />
        ) : error ? (
          <Failed error={error} />
        ) : expected ? (
          <Loading />
        ) : (
          nothing
        )}
      </Panel>
      <Panel title="Where" class="score-map">
        <MapView
          label="Map of the scored events"
          fit={useNetwork()}
          stations={stationList.value}
          markers={markers}
          describe={({ id }) => <EntryTip entry={shown.find((each) => each.id === id)} />}
          onPick={(_, subject) => {
            if (subject?.marker) open(subject.marker);
            if (subject?.station) location.assign(href("stations", subject.station.id));
          }}
        >
          <Legend>
            {OUTCOMES.map((each) => (
              <Key key={each} shape={SHAPES[each]} color={VERDICTS[each].color}>
                {VERDICTS[each].name}
              </Key>
            ))}
          </Legend>
        </MapView>
      </Panel>
    </>
  );
}
