import "./overview.css";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Place } from "../../api/shapes";
import { type Subject, useSubject } from "../../live/subject";
import { bulletin, events, horizonS, pipelineState, setHorizon } from "../../live/twin";
import { amend, route } from "../../shell/route";
import { MagnitudeChart, TypeChart } from "./charts";
import { EventList, HORIZONS_S } from "./EventList";
import { filtered, filtersOf } from "./filters";
import { entryOf, ledger, mostNotable } from "./ledger";
import { NetworkMap } from "./NetworkMap";
import { Summary } from "./Summary";

export default function Overview() {
  const { query } = route.value;
  const [filters, chosenId, spanS] = [filtersOf(query), query.get("event"), Number(query.get("span"))];
  const entries = useMemo(() => filtered(ledger.value, filters), [ledger.value, ...Object.values(filters)]);
  const [reveal, setReveal] = useState<Place>();

  useEffect(() => {
    if (HORIZONS_S.includes(spanS) && spanS !== horizonS.peek()) setHorizon(spanS);
  }, [spanS]);

  // Until there is a bulletin, the choice is the page's own and may yet change.
  const id = chosenId || mostNotable(entries)?.id;
  // The page's own choice must not scroll the newest events out of sight.
  const ownId = useRef<string>(undefined);
  if (!chosenId) ownId.current = id;
  const isSettled = pipelineState.value !== "starting" && !!bulletin.items.value && !!events.items.value;
  useEffect(() => {
    if (!chosenId && id && isSettled && route.peek().view === "overview") amend({ event: id });
  }, [chosenId, id, isSettled]);

  const [read, setRead] = useState<Subject>();
  const subject = id ? read : undefined;
  const selected = useMemo(() => entryOf(subject?.truth, subject?.found), [subject, ledger.value]);
  return (
    <div class="overview">
      {id && <Reader id={id} onRead={setRead} />}
      <NetworkMap entries={entries} selected={selected} detections={subject?.detections} reveal={reveal} />
      <EventList
        entries={entries}
        filters={filters}
        selected={selected?.id}
        staysPut={id === ownId.current}
        onSelect={(entry) => {
          amend({ event: entry.id });
          setReveal(entry);
        }}
      />
      <Summary entry={selected} subject={subject} />
      <MagnitudeChart entries={entries} />
      <TypeChart entries={entries} chosen={filters.type} />
    </div>
  );
}

/** It comes and goes with the selection, while the map stays. */
function Reader({ id, onRead }: { id: string; onRead: (subject: Subject) => void }) {
  const subject = useSubject(id);
  const { state, truth, found, detections, error } = subject;
  useLayoutEffect(() => onRead(subject), [state, truth, found, detections?.length && detections, error]);
  return null;
}
