/** One station, live. */
import "./station.css";
import { useEffect, useMemo } from "preact/hooks";
import { json } from "../../api/http";
import type { Station } from "../../api/shapes";
import { nowS } from "../../live/clock";
import { usePolled } from "../../live/polled";
import { events, stations } from "../../live/twin";
import { byDistanceFrom } from "../../map/geometry";
import { amend, href, replace, route } from "../../shell/route";
import { BANDS, bandName, bandOf } from "../../signal/bands";
import { among, Choice } from "../../ui/Choice";
import { fixed, place } from "../../ui/format";
import { Empty, Failed, Loaded, Loading } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { StatusMark } from "../../ui/StatusMark";
import { ledger, mostNotable } from "../overview/ledger";
import { Condition } from "./Condition";
import { type StationDetail, sensorsOf } from "./detail";
import { Noise } from "./Noise";
import { Picker } from "./Picker";
import { Picks, usePicks } from "./Picks";
import { SETTLING_S, Waveforms } from "./Waveforms";

const WINDOWS_MIN = [1, 2, 5, 10, 30, 60];
const USUAL_MIN = 10;
const MOST_SAMPLES = 500_000; // in one reply of the server

let lastShownId = "";

/** The one last looked at, or else the nearest sound one to the most notable event, which it should show. */
function usualHref(all: ReadonlyMap<string, Station>): string | undefined {
  if (all.has(lastShownId)) return href("stations", lastShownId);
  if (!events.items.value && !events.error.value) return undefined;
  const event = mostNotable(ledger.value);
  const listed = event ? byDistanceFrom(event, [...all.values()]) : [...all.values()];
  // An array's element seldom has three components.
  const station = listed.find((each) => !each.array && each.status === "GREEN") ?? listed[0];
  const minutes = event && WINDOWS_MIN.find((each) => each >= USUAL_MIN && 60 * each > nowS() - event.timeS);
  return station && href("stations", station.id, { minutes });
}

export default function StationView() {
  const [all, { id, query }] = [stations.items.value, route.value];
  const station = all?.get(id?.toUpperCase() ?? "");
  useEffect(() => {
    const usual = all && !id && usualHref(all);
    if (usual) replace(usual);
    if (station) lastShownId = station.id;
  }, [all, id, events.items.value, events.error.value]);
  if (!all && stations.error.value) return <Failed error={stations.error.value} retry={stations.reload} />;
  if (all && !all.size)
    return <Empty title="No station is open">None of the network's epochs holds the twin's time.</Empty>;
  if (!all || !id) return <Loading />;
  return (
    <div class="station">
      <header class="station-head">
        <h1>{station?.id ?? id}</h1>
        {station && (
          <>
            <StatusMark status={station.status} named />
            <p>
              {station.name}
              <span class="muted">
                {station.array && ` · element of ${station.array}`} ·{" "}
                {place(station.latitude, station.longitude)} · {fixed(station.elevation, 0, " m")}
              </span>
            </p>
          </>
        )}
        <Picker
          all={all}
          onPick={(other) => location.assign(href("stations", other, Object.fromEntries(query)))}
        />
      </header>
      {station ? (
        <Opened key={station.id} station={station} all={all} />
      ) : (
        <Empty title="No such station is open">Search for another above.</Empty>
      )}
    </div>
  );
}

interface Props {
  station: Station;
  all: ReadonlyMap<string, Station>;
}

function Opened(props: Props) {
  const path = `/api/stations/${encodeURIComponent(props.station.id)}`;
  const detail = usePolled(path, (signal) => json<StationDetail>(path, { signal }), {
    everyS: 2,
    restMs: 2000,
  });
  return <Loaded of={detail}>{(value) => <Panels {...props} detail={value} />}</Loaded>;
}

function Panels({ station, all, detail }: Props & { detail: StationDetail }) {
  const { query } = route.value;
  const sensors = sensorsOf(detail);
  const names = [...sensors.keys()];
  const sensor = among(query.get("sensor"), names, names[0] ?? "");
  const channels = sensors.get(sensor) ?? [];
  const rates = channels.map((each) => each.sample_rate_hz);
  const bands = BANDS.filter((each) => (bandOf(each).lowHz ?? 0) < 0.4 * Math.min(...rates));
  const band = among(query.get("band"), bands, bands.includes("0.5-0") ? "0.5-0" : "0-0");
  const windows = WINDOWS_MIN.filter(
    (each, n) => !n || (75 * each + SETTLING_S) * Math.max(...rates) < MOST_SAMPLES,
  ).map(String);
  const minutes = among(
    query.get("minutes"),
    windows,
    windows.findLast((each) => Number(each) <= USUAL_MIN) as string,
  );
  const picks = usePicks(station);
  const picked = useMemo(() => [...(picks.items.value?.values() ?? [])], [picks.items.value]);
  const tools = (
    <>
      <p class="station-key">
        <span>
          <i class="station-pick" /> Pick
        </span>
        <span>
          <i class="station-pick station-dashed" /> In no event
        </span>
      </p>
      {names.length > 1 && (
        <Choice
          label="Sensor"
          value={sensor}
          options={names.map((each) => [each, `${each}?`])}
          onChange={(sensor) => amend({ sensor })}
        />
      )}
      <Choice
        label="Filter"
        value={band}
        options={bands.map((each) => [each, bandName(bandOf(each))])}
        onChange={(band) => amend({ band })}
      />
      <Choice
        label="Window"
        value={minutes}
        options={windows.map((each) => [each, `${each} min`])}
        onChange={(minutes) => amend({ minutes })}
      />
    </>
  );
  return (
    <>
      <Panel
        title="Waveforms"
        note={`counts, ${rates[0]} samples a second`}
        tools={tools}
        class="station-waveforms"
      >
        <Waveforms
          channels={channels}
          faults={detail.faults}
          picks={picked}
          windowS={60 * Number(minutes)}
          band={band}
        />
      </Panel>
      <Noise channels={channels} />
      <Picks picks={picks} rows={picked} array={station.array} />
      <Condition station={station} detail={detail} all={all} />
    </>
  );
}
