import "./fk.css";
import "./plots.css";
import { useEffect, useMemo, useState } from "preact/hooks";
import { json } from "../../api/http";
import type { BulletinEvent, Detection } from "../../api/shapes";
import { opened } from "../../fk/client";
import { useResource } from "../../live/resource";
import { type Subject, useSubject } from "../../live/subject";
import { bulletin, pipelineState, score } from "../../live/twin";
import { href, replace, route } from "../../shell/route";
import { AwaitingBulletin, Empty, Failed, Loading } from "../../ui/notices";
import { EventPicker } from "./EventPicker";
import { type Setup, setupsPath } from "./entries";
import { Workspace } from "./Workspace";

const CANDIDATE_COUNT = 8;

export default function FkView() {
  const { id } = route.value;
  useEffect(() => void opened(), []);
  return <div class="fk">{id ? <Opened key={id} id={id} /> : <Opening />}</div>;
}

/** Of the best recorded events, it opens the one with most detections at arrays. */
function Opening() {
  const events = bulletin.items.value;
  const candidates = [...(events?.values() ?? [])]
    .sort((a, b) => b.associatedDetections.length - a.associatedDetections.length)
    .slice(0, CANDIDATE_COUNT);
  const search = useResource(candidates.length ? "some" : "none", async (signal) => {
    const lists = await Promise.allSettled(
      candidates.map(({ id }) => json<Setup[]>(setupsPath(id), { signal })),
    );
    const counts = lists.map((each) => (each.status === "fulfilled" ? each.value.length : -1));
    const best = candidates[counts.indexOf(Math.max(...counts))];
    if (best && !signal.aborted) replace(href("fk", best.id));
  });
  const error = bulletin.error.value ?? search.error;
  let content = error ? <Failed error={error} retry={bulletin.reload} /> : <AwaitingBulletin />;
  if (events && !candidates.length) {
    content =
      pipelineState.value === "off" ? (
        <Empty title="The pipeline is off">
          FKs are shown for the detections of located events. Serve without <code>--pipeline-stations 0</code>{" "}
          to get some.
        </Empty>
      ) : (
        <Empty title="No event has been located yet">
          The first will open here by itself. You can <a href={href("stage")}>stage one</a> near an array.
        </Empty>
      );
  }
  return (
    <>
      <EventPicker />
      {content}
    </>
  );
}

function Opened({ id }: { id: string }) {
  const subject = useSubject(id);
  return (
    <>
      <EventPicker open={subject.found} />
      {subject.found ? (
        <Located key={subject.found.id} subject={subject} event={subject.found} />
      ) : (
        <Unlocated subject={subject} />
      )}
    </>
  );
}

function Unlocated({ subject: { state, error, reload, detections } }: { subject: Subject }) {
  if (error) return <Failed error={error} retry={reload} />;
  if (state === "retracted") {
    return (
      <Empty title="This event was retracted">The pipeline no longer holds it. Choose another above.</Empty>
    );
  }
  if (state === "absent") return <Empty title="There is no such event">Choose another above.</Empty>;
  if (state === "loading" || !detections || !score.value) return <AwaitingBulletin />;
  return (
    <Empty title="This event has no located counterpart">
      {pipelineState.value === "off"
        ? "The pipeline is off, so true events are not matched with the bulletin. Choose a located one above."
        : "Its FKs will open here if the pipeline finds it."}
    </Empty>
  );
}

function Located({ subject, event }: { subject: Subject; event: BulletinEvent }) {
  const { detections, truth } = subject;
  const setups = useResource(
    event.id,
    (signal) => json<Setup[]>(setupsPath(event.id), { signal }),
    event.revision,
  );
  // The reply to a review stands in for its detection until the list has been read again.
  const [fresh, setFresh] = useState<{ detection: Detection; over?: Detection[] }>();
  const entries = useMemo(() => {
    const byId = new Map(detections?.map((each) => [each.id, each]));
    if (fresh && fresh.over === detections) byId.set(fresh.detection.id, fresh.detection);
    return setups.value?.flatMap((setup) => {
      const detection = byId.get(setup.detectionId);
      return detection ? { detection, setup } : [];
    });
  }, [detections, setups.value, fresh]);

  if (!entries || !detections) {
    if (setups.error) return <Failed error={setups.error} retry={setups.reload} />;
    return subject.error ? <Failed error={subject.error} retry={subject.reload} /> : <Loading />;
  }
  if (!entries.length) {
    return (
      <Empty title="No array has detected this event">
        Its {detections.length} detections are at single stations, which have no FK. Choose another event, or
        add arrays to the scenario with <code>extra_arrays</code>.
      </Empty>
    );
  }
  return (
    <Workspace
      {...{ entries, event, truth }}
      otherCount={detections.length - entries.length}
      onReviewed={({ detection }) => {
        setFresh({ detection, over: detections });
        subject.reload();
      }}
    />
  );
}
