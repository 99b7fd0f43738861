/** One event: the truth against what the pipeline made of it. */
import "./event.css";
import { useEffect, useMemo } from "preact/hooks";
import { json } from "../../api/http";
import type { Place } from "../../api/shapes";
import { useResource } from "../../live/resource";
import { isBulletinId, type Subject, useSubject } from "../../live/subject";
import { bulletin, counterparts, events, horizonS, stations } from "../../live/twin";
import { href, replace, route } from "../../shell/route";
import { duration } from "../../ui/format";
import { Empty, Failed, Loading } from "../../ui/notices";
import { OriginMap } from "./OriginMap";
import { Origins } from "./Origins";
import { RecordSection } from "./RecordSection";
import { type Modelled, rowsOf } from "./rows";
import { StationTable } from "./StationTable";

export default function EventView() {
  const { id } = route.value;
  return id ? <Named key={id} id={id} /> : <MostTelling />;
}

/** The largest recent event that was found; failing that, the largest. */
function MostTelling() {
  const isFound = (id: string) => Number(counterparts.value.has(id));
  const [largest] = [...(events.items.value?.values() ?? [])].sort(
    (a, b) => isFound(b.id) - isFound(a.id) || b.magnitude - a.magnitude,
  );
  const id = largest?.id ?? (events.items.value && bulletin.items.value?.keys().next().value);
  useEffect(() => {
    if (id) replace(href("events", id));
  }, [id]);
  if (!events.items.value && events.error.value)
    return <Failed error={events.error.value} retry={events.reload} />;
  if (id || !events.items.value) return <Loading />;
  return (
    <Empty title={`No event in the last ${duration(horizonS.value)}`}>
      <a href={href("stage")}>Stage one</a>, or look further back in{" "}
      <a href={href("overview")}>the overview</a>.
    </Empty>
  );
}

function Named({ id }: { id: string }) {
  const subject = useSubject(id);
  const back = <a href={href("overview")}>Choose another in the overview.</a>;
  switch (subject.state) {
    case "ready":
      return <Opened subject={subject} />;
    case "loading":
      return <Loading />;
    case "failed":
      return <Failed error={subject.error as Error} retry={subject.reload} />;
    case "retracted":
      return (
        <Empty title="The pipeline has retracted this event">Its picks no longer make an event. {back}</Empty>
      );
    case "absent":
      return (
        <Empty title="There is no such event">
          {id} {isBulletinId(id) ? "is not in the bulletin, and may have been retracted" : "has not happened"}
          . {back}
        </Empty>
      );
  }
}

function Opened({ subject }: { subject: Subject }) {
  const { truth, found, detections } = subject;
  const all = stations.items.value;
  const selected = all?.get(route.value.query.get("station") ?? "")?.id;
  const modelled = useResource(truth?.id ?? "", async (signal) =>
    truth ? json<Modelled[]>(`/api/events/${encodeURIComponent(truth.id)}/detections`, { signal }) : null,
  );
  const rows = useMemo(() => {
    if (!all || modelled.value === undefined || (!modelled.value && !detections)) return undefined;
    return rowsOf(truth ?? (found?.location as Place), modelled.value, detections ?? [], all);
  }, [modelled.value, detections, all]);
  return (
    <div class="event">
      <Origins subject={subject} />
      <RecordSection subject={subject} selected={selected} />
      <OriginMap subject={subject} rows={rows} selected={selected} />
      <StationTable
        rows={{
          value: rows,
          error: modelled.error ?? subject.error,
          reload: modelled.error ? modelled.reload : subject.reload,
        }}
        selected={selected}
      />
    </div>
  );
}
