import type { BulletinEvent } from "../../api/shapes";
import { bulletin } from "../../live/twin";
import { href } from "../../shell/route";
import { date, fixed, place, seconds, timeOfDay } from "../../ui/format";

const MOST_LISTED = 200;

function describe({ originTime, magnitude, location, associatedDetections }: BulletinEvent): string {
  return [
    timeOfDay(seconds(originTime)),
    magnitude && `${magnitude.type} ${fixed(magnitude.value, 1)}`,
    place(location.latitude, location.longitude, 1),
    `${associatedDetections.length} detections`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** It lists the latest events of the bulletin, and the open one. */
export function EventPicker({ open }: { open?: BulletinEvent }) {
  const latest = [...(bulletin.items.value?.values() ?? [])]
    .sort((a, b) => seconds(b.originTime) - seconds(a.originTime))
    .slice(0, MOST_LISTED);
  if (open && !latest.some((each) => each.id === open.id)) latest.push(open);
  return (
    <header class="fk-head">
      <h1>FK analysis</h1>
      <select
        aria-label="Event"
        value={open?.id ?? ""}
        disabled={!latest.length}
        onChange={(event) => location.assign(href("fk", event.currentTarget.value))}
      >
        {!open && (
          <option value="" hidden>
            {latest.length ? "Choose an event" : "No located event"}
          </option>
        )}
        {latest.map((each) => (
          <option key={each.id} value={each.id}>
            {describe(each)}
          </option>
        ))}
      </select>
      {open && (
        <>
          <span class={open.status === "REVIEWED" ? "tag fk-reviewed" : "tag fk-automatic"}>
            {open.status === "REVIEWED" ? "Reviewed" : "Automatic"}
          </span>
          <span class="muted">
            {date(seconds(open.originTime))} {timeOfDay(seconds(open.originTime), 1)} ·{" "}
            {place(open.location.latitude, open.location.longitude)} · depth{" "}
            {fixed(open.location.depth, 0, " km")}
          </span>
          <a href={href("events", open.id)}>Open the event</a>
        </>
      )}
    </header>
  );
}
