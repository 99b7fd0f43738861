/** A station's health, faults and link. */
import { useMemo } from "preact/hooks";
import type { Station } from "../../api/shapes";
import { href } from "../../shell/route";
import { count, duration, MISSING, percent, seconds, timeOfDay } from "../../ui/format";
import { Loaded } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { StatusMark } from "../../ui/StatusMark";
import { Chips } from "../health/Chips";
import { flagsOf, type Health, useHealth, worstFirst } from "../health/monitors";
import { type Fault, type StationDetail, shortName } from "./detail";
import { Neighbours } from "./Neighbours";

const MOST_FELLOWS = 40;

interface Props {
  station: Station;
  detail: StationDetail;
  all: ReadonlyMap<string, Station>;
}

export function Condition({ station, detail, all }: Props) {
  const health = useHealth(station.id, [station]);
  const fellows = useMemo(
    () => [...all.values()].filter((each) => each.asn === station.asn).sort(worstFirst),
    [all, station.asn],
  );
  return (
    <div class="station-condition">
      <Panel title="Health">
        <Loaded of={health}>
          {(reports) => <Channels channels={reports.get(station.id)?.channels ?? []} />}
        </Loaded>
      </Panel>
      <Panel title="Faults in force" padded>
        {detail.faults.map((each) => (
          <FaultLines
            key={JSON.stringify(each)}
            fault={each}
            isEverywhere={each.channel_ids.length === detail.channels.length}
          />
        ))}
        {!detail.faults.length && (
          <p class="muted">
            None. <a href={href("stage", undefined, { mode: "fault", target: station.id })}>Stage one</a>
          </p>
        )}
      </Panel>
      <Panel title="Link" class="station-link" padded>
        <dl class="facts">
          <dt>Bandwidth</dt>
          <dd>{station.bandwidth_mbps} Mbit/s</dd>
          <dt>Autonomous system</dt>
          <dd>
            <a href={href("health", undefined, { by: "asn", group: `AS${station.asn}` })}>AS{station.asn}</a>
          </dd>
          <dt>Stations behind it</dt>
          <dd>
            {count(fellows.length)}
            {fellows.length > MOST_FELLOWS && `, the worst ${MOST_FELLOWS} below`}
          </dd>
        </dl>
        {fellows.length > 1 && <Chips stations={fellows.slice(0, MOST_FELLOWS)} current={station.id} />}
      </Panel>
      <Neighbours station={station} />
    </div>
  );
}

function Channels({ channels }: { channels: Health["channels"] }) {
  return (
    <table>
      <thead>
        <tr>
          <th>Channel</th>
          <th class="number" title="The share of the monitors' window with no samples">
            Missing
          </th>
          <th class="number" title="The longest that a sample of the window took to come">
            Lag
          </th>
          <th class="number" title="The age of the newest sample">
            Age
          </th>
        </tr>
      </thead>
      {channels.map((each) => (
        <tbody key={each.channel_id}>
          <tr>
            <td>
              <StatusMark status={each.status} /> {shortName(each.channel_id)}
            </td>
            <td class="number">{percent(each.missing_share)}</td>
            <td class="number">{each.lag_s === undefined ? MISSING : duration(each.lag_s)}</td>
            <td class="number">{duration(each.timeliness_s)}</td>
          </tr>
          {flagsOf(each).map((flag) => (
            <tr key={flag}>
              <td colSpan={4} class="number muted">
                Flag: {flag}
              </td>
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}

function FaultLines({ fault, isEverywhere }: { fault: Fault; isEverywhere: boolean }) {
  const startS = seconds(fault.start);
  const settings = Object.entries(fault.parameters).map(([name, value]) =>
    name === "latency" ? `${duration(value)} late` : `${name} ${value}`,
  );
  return (
    <div class="station-fault">
      <p>
        <b>{fault.type.replaceAll("_", " ")}</b> on{" "}
        {isEverywhere ? "every channel" : fault.channel_ids.map(shortName).join(", ")}
      </p>
      <p class="muted">
        {[
          `From ${timeOfDay(startS)} ${fault.duration ? `for ${duration(fault.duration)}` : "with no end"}`,
          ...settings,
        ].join(" · ")}
      </p>
    </div>
  );
}
