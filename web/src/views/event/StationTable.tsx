import { useMemo } from "preact/hooks";
import type { Resource } from "../../live/resource";
import { KM_PER_DEG } from "../../map/geometry";
import { amend, href, route } from "../../shell/route";
import { Choice } from "../../ui/Choice";
import { count, figures, fixed, MISSING, seconds, timeOfDay } from "../../ui/format";
import { Empty, Loaded } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { type Column, VirtualTable } from "../../ui/VirtualTable";
import type { StationRow } from "./rows";

const QUALITIES = ["poor", "fair", "good", "excellent"];

function numeric(
  title: string,
  hint: string,
  value: (row: StationRow) => number | undefined,
  decimals?: number,
): Column<StationRow> {
  const cell = (row: StationRow) =>
    decimals === undefined ? figures(value(row)) : fixed(value(row), decimals);
  return { title, hint, value, cell, isNumber: true, width: 34 + 5.2 * Math.max(title.length, 5) };
}

const COLUMNS: Column<StationRow>[] = [
  {
    title: "Station",
    width: 124,
    value: (row) => row.id,
    cell: ({ id, station }) => (
      <>
        <a href={href("stations", id)} title={station?.name} tabIndex={-1}>
          {id}
        </a>{" "}
        <span class="muted">{station?.array}</span>
      </>
    ),
  },
  numeric("Distance km", "Along the surface", (row) => row.distance_km, 0),
  numeric("Δ °", "The same in degrees", (row) => row.distance_km && row.distance_km / KM_PER_DEG, 1),
  numeric("Azimuth °", "From the event to the station", (row) => row.azimuth_deg, 0),
  numeric("Travel time s", "Of the first P", (row) => row.travel_time_s, 1),
  numeric("Amplitude nm", "The largest displacement of any phase", (row) => row.amplitude_nm),
  numeric("Peak acc. m/s²", "The largest acceleration of any phase", (row) => row.peak_acceleration_m_s2),
  numeric("SNR", "Of P: a ratio of RMS in the best band", (row) => row.snr),
  {
    title: "First motion",
    width: 108,
    value: (row) => row.first_motion,
    cell: ({ first_motion: motion }) => (motion ? `${motion === "up" ? "↑" : "↓"} ${motion}` : MISSING),
  },
  {
    title: "Quality",
    width: 74,
    value: ({ quality }) => quality && -QUALITIES.indexOf(quality),
    cell: ({ quality }) => <span class={quality === "poor" ? "muted" : undefined}>{quality ?? MISSING}</span>,
  },
  {
    title: "Pick",
    hint: "The pipeline's first for this event; at an array, that of its beam",
    width: 124,
    value: ({ pick }) => pick && seconds(pick.detectionTime),
    cell: ({ pick }) =>
      pick ? (
        <span class={pick.review ? "event-reviewed" : "event-found"}>
          {timeOfDay(seconds(pick.detectionTime), 1)} {pick.phase}
        </span>
      ) : (
        MISSING
      ),
  },
  numeric(
    "Residual s",
    "The pick less the time predicted from the located origin",
    (row) => row.pick?.locationContribution?.residualTime,
    2,
  ),
];

const FILTERS: Record<string, [text: string, keeps: (row: StationRow) => unknown]> = {
  all: ["All stations", () => true],
  clear: ["SNR over 3", (row) => row.quality !== "poor"],
  picked: ["With a pick", (row) => row.pick],
};

export function StationTable({ rows, selected }: { rows: Resource<StationRow[]>; selected?: string }) {
  const asked = route.value.query.get("rows") ?? "";
  const filter = Object.hasOwn(FILTERS, asked) ? asked : "all";
  const kept = useMemo(() => rows.value?.filter((row) => FILTERS[filter]?.[1](row)), [rows.value, filter]);
  const options = Object.entries(FILTERS).map(([name, [text]]) => [name, text] as const);
  const tools = (
    <Choice label="Stations listed" value={filter} options={options} onChange={(rows) => amend({ rows })} />
  );
  return (
    <Panel
      title="Stations"
      note={kept && `${count(kept.length)}; choose one to see its trace`}
      tools={tools}
      class="event-table"
    >
      <Loaded of={{ ...rows, value: kept }}>
        {(value) =>
          value.length ? (
            <VirtualTable
              label="The event at each station"
              rows={value}
              columns={COLUMNS}
              keyOf={(row) => row.id}
              sorting={{ title: "Distance km" }}
              selected={selected}
              onSelect={(row) => amend({ station: row.id })}
              onOpen={(row) => location.assign(href("stations", row.id))}
            />
          ) : (
            <Empty title="No such station">Choose another list above.</Empty>
          )
        }
      </Loaded>
    </Panel>
  );
}
