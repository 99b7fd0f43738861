import type { Subject } from "../../live/subject";
import { pipelineState } from "../../live/twin";
import { arcBetween } from "../../map/geometry";
import { href } from "../../shell/route";
import { count, figures, fixed, MISSING, place, timeOfDay } from "../../ui/format";
import { Empty, Failed, Loading } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { VerdictTag } from "./entries";
import { type Entry, entryOf, sizeOf, VERDICTS } from "./ledger";

/** The selected event as it was, and as the pipeline has it. */
export function Summary({ entry, subject }: { entry?: Entry; subject?: Subject }) {
  const links = entry && (
    <>
      <a class="button" href={href("events", entry.id)}>
        Open event
      </a>
      {entry.found && (
        <a class="button" href={href("fk", entry.id)}>
          Open FK
        </a>
      )}
    </>
  );
  return (
    <Panel title="Selected event" tools={links} class="overview-summary">
      {entry ? (
        <Comparison entry={entry} pickCount={entry.found?.associatedDetections.length} />
      ) : (
        <Absent subject={subject} />
      )}
    </Panel>
  );
}

function Absent({ subject }: { subject?: Subject }) {
  if (!subject) return <Empty title="No event is selected">Choose one in the list or on the map.</Empty>;
  if (subject.state === "loading") return <Loading />;
  if (subject.error) return <Failed error={subject.error} retry={subject.reload} />;
  const title =
    subject.state === "retracted" ? "The pipeline has taken this event back" : "There is no such event";
  return <Empty title={title}>Choose another in the list or on the map.</Empty>;
}

function Comparison({ entry, pickCount = 0 }: { entry: Entry; pickCount?: number }) {
  const [truth, found] = [entryOf(entry.truth, undefined), entryOf(undefined, entry.found)];
  const rows: [string, (each: Entry) => string][] = [
    ["Origin", (each) => timeOfDay(each.timeS, 1)],
    ["Epicentre", (each) => place(each.latitude, each.longitude)],
    ["Depth", (each) => fixed(each.depthKm, 1, " km")],
    ["Magnitude", sizeOf],
  ];
  const isReviewed = entry.found?.status === "REVIEWED";
  const isAwaited = entry.verdict === "unscored" && pipelineState.value === "starting";
  const remarks = [
    truth && found && `${figures(arcBetween(truth, found).distanceKm, " km")} off`,
    found && `${count(pickCount)} picks`,
    found && (entry.found?.final ? "final" : "provisional"),
    !found && (isAwaited ? "Waiting for the first bulletin" : VERDICTS[entry.verdict].hint),
  ];
  return (
    <>
      <h3 title={entry.id}>
        {entry.typeName}, {sizeOf(entry)} <VerdictTag verdict={entry.verdict} />
      </h3>
      <table>
        <thead>
          <tr>
            <td />
            <th style={{ color: "var(--truth)" }}>True</th>
            <th style={{ color: isReviewed ? "var(--reviewed)" : "var(--found)" }}>
              {isReviewed ? "Reviewed" : "Located"}
            </th>
          </tr>
        </thead>
        <tbody>
          {rows.map(([name, text]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              <td>{truth ? text(truth) : MISSING}</td>
              <td>{found ? text(found) : MISSING}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted">{remarks.filter(Boolean).join(" · ")}</p>
    </>
  );
}
