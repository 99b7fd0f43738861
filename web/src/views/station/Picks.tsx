/** The pipeline's latest picks at a station, and on the beams of its array. */
import { useEffect, useMemo } from "preact/hooks";
import { pages } from "../../api/http";
import type { Detection, Station } from "../../api/shapes";
import { nowS } from "../../live/clock";
import { Mirror } from "../../live/mirror";
import { connectionCount } from "../../live/session";
import { onNews, pipelineState } from "../../live/twin";
import { href } from "../../shell/route";
import { fixed, iso, MISSING, seconds, timeOfDay } from "../../ui/format";
import { AwaitingBulletin, Empty, Failed } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { type Column, VirtualTable } from "../../ui/VirtualTable";

const [REACH_S, MOST_PICKS] = [3600, 1000];
const REREAD_MS = 3000;

export function usePicks({ id, network, array }: Station): Mirror<Detection> {
  const sites = useMemo(() => [...new Set([id, array ? `${network}.${array}` : id])], [id, array]);
  const picks = useMemo(
    () =>
      new Mirror(async (signal) => {
        const read = (station: string) =>
          pages<Detection>(
            "/api/signal-detections",
            { query: { station, start: iso(nowS() - REACH_S) }, signal },
            MOST_PICKS,
          );
        return (await Promise.all(sites.map(read))).flat();
      }),
    [sites],
  );
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    void picks.reload();
    const ends = [
      onNews("detection", (pick) => {
        if (!sites.includes(pick.stationId)) return;
        picks.put(pick);
        picks.change((items) => {
          for (const each of items.values())
            if (seconds(each.detectionTime) < nowS() - REACH_S) items.delete(each.id);
        });
      }),
      // A pick gets its phase and its event later, with no news of its own.
      onNews("bulletin", (event) => {
        const held = [...(picks.items.peek()?.values() ?? [])];
        const members = "retracted" in event ? [] : event.associatedDetections;
        if (held.every((each) => members.includes(each.id) === (each.associatedEventId === event.id))) return;
        timer ??= setTimeout(() => {
          timer = undefined;
          void picks.reload();
        }, REREAD_MS);
      }),
    ];
    return () => {
      clearTimeout(timer);
      for (const end of ends) end();
    };
  }, [picks, connectionCount.value]);
  return picks;
}

const COLUMNS: Column<Detection>[] = [
  {
    title: "Time",
    width: 84,
    value: (pick) => seconds(pick.detectionTime),
    cell: (pick) => timeOfDay(seconds(pick.detectionTime), 1),
  },
  { title: "Phase", value: (pick) => pick.phase, cell: (pick) => pick.phase },
  {
    title: "SNR dB",
    isNumber: true,
    value: (pick) => pick.signalToNoiseRatio?.value,
    cell: (pick) => fixed(pick.signalToNoiseRatio?.value, 0),
  },
  {
    title: "Event",
    cell: ({ associatedEventId: id }) =>
      id ? (
        <a href={href("events", id)} title={id} tabIndex={-1}>
          Open
        </a>
      ) : (
        MISSING
      ),
  },
];

export function Picks({
  picks,
  rows,
  array,
}: {
  picks: Mirror<Detection>;
  rows: Detection[];
  array?: string;
}) {
  function body() {
    if (!picks.items.value)
      return picks.error.value ? (
        <Failed error={picks.error.value} retry={picks.reload} />
      ) : (
        <AwaitingBulletin />
      );
    if (!rows.length) {
      const isOff = pipelineState.value === "off";
      return (
        <Empty title="No picks">{isOff ? "The pipeline is off." : "The pipeline has made none here."}</Empty>
      );
    }
    return (
      <VirtualTable
        label="Picks"
        rows={rows}
        columns={COLUMNS}
        keyOf={(pick) => pick.id}
        sorting={{ title: "Time", isDescending: true }}
        onOpen={({ associatedEventId: id }) => id && location.assign(href("events", id))}
      />
    );
  }
  return (
    <Panel
      title="Picks"
      note={array ? `last hour, with those of ${array}` : "last hour"}
      class="station-picks"
    >
      {body()}
    </Panel>
  );
}
