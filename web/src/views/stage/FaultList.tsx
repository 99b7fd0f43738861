import { useComputed } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { pages } from "../../api/http";
import { clock, tickS } from "../../live/clock";
import { useResource } from "../../live/resource";
import { connection } from "../../live/session";
import { stations } from "../../live/twin";
import { href } from "../../shell/route";
import { count, date, duration, seconds, timeOfDay } from "../../ui/format";
import { Empty, Loaded } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { type Column, VirtualTable } from "../../ui/VirtualTable";
import { FAULT_TYPES, type Fault, targetOf } from "./faults";

const POLLED_MS = 5000; // the socket does not tell of faults

const endS = (fault: Fault) => seconds(fault.start) + (fault.duration ?? Infinity);
const nameOf = ({ type }: Fault) => FAULT_TYPES[type]?.name ?? type;

function Remaining({ fault }: { fault: Fault }) {
  const leftS = endS(fault) - tickS.value;
  return <>{fault.duration ? duration(Math.max(0, leftS)) : "For ever"}</>;
}

function Struck({ fault }: { fault: Fault }) {
  const id = fault.channels.toUpperCase().split(".").slice(0, 2).join(".");
  return stations.items.value?.has(id) ? (
    <a href={href("stations", id)}>{targetOf(fault)}</a>
  ) : (
    targetOf(fault)
  );
}

const COLUMNS: Column<Fault>[] = [
  {
    title: "Start",
    width: 70,
    value: (each) => seconds(each.start),
    cell: (each) => <span title={date(seconds(each.start))}>{timeOfDay(seconds(each.start))}</span>,
  },
  { title: "Type", value: nameOf, cell: nameOf },
  { title: "On", value: targetOf, cell: (each) => <Struck fault={each} /> },
  {
    title: "Setting",
    cell: (each) =>
      FAULT_TYPES[each.type]?.settings
        ?.flatMap(({ key, label }) => (each[key] === undefined ? [] : `${label} ${each[key]}`))
        .join(", "),
  },
  { title: "From", width: 68, cell: (each) => (each.injected ? "Staged" : "Scenario") },
  {
    title: "Left",
    width: 64,
    isNumber: true,
    value: (each) => Math.min(endS(each), Number.MAX_VALUE),
    cell: (each) => <Remaining fault={each} />,
  },
];

/** It is read again when `edition` changes. */
export function FaultList({ edition }: { edition: number }) {
  const [round, setRound] = useState(0);
  const isLive = useComputed(() => connection.value === "live").value;
  useEffect(() => {
    const timer = isLive ? setInterval(() => setRound((old) => old + 1), POLLED_MS) : undefined;
    return () => clearInterval(timer);
  }, [isLive]);
  const faults = useResource(
    "faults",
    (signal) => pages<Fault>("/api/faults", { query: { start: clock.peek()?.now }, signal }),
    `${edition} ${round}`,
  );
  return (
    <Panel title="Faults in force" note={faults.value && count(faults.value.length)}>
      <Loaded of={faults}>
        {(rows) =>
          rows.length ? (
            <VirtualTable
              label="Faults in force"
              rows={rows}
              columns={COLUMNS}
              keyOf={(each) => each.id}
              sorting={{ title: "Start", isDescending: true }}
            />
          ) : (
            <Empty title="No fault is in force">Choose Fault, and click a station on the map.</Empty>
          )
        }
      </Loaded>
    </Panel>
  );
}
