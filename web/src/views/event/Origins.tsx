/** The true origin against the located one, in figures. */
import type { BulletinEvent, Location, TrueEvent } from "../../api/shapes";
import type { Subject } from "../../live/subject";
import { score } from "../../live/twin";
import { arcBetween, isInside } from "../../map/geometry";
import { href } from "../../shell/route";
import {
  BULLETIN_TYPE_NAMES,
  date,
  EVENT_TYPE_NAMES,
  figures,
  fixed,
  MISSING,
  place,
  seconds,
  timeOfDay,
} from "../../ui/format";

const signed = (value: number, unit: string) => (value >= 0.05 ? "+" : "") + fixed(value, 1, unit);
const give = (value: number | undefined) =>
  value !== undefined && <span class="muted"> ±{fixed(value, 1)}</span>;

/** A word for an event with no counterpart, and the reason. */
function verdict({ truth, found }: Subject): [word: string, reason: string] {
  const { missed, false_alarms, start, end, missing } = score.value ?? {};
  const timeS = seconds(truth?.timestamp ?? found?.originTime ?? "");
  if (truth && missed?.includes(truth.id))
    return ["MISSED", "Enough stations saw it clearly, but the pipeline has no such event."];
  if (found && false_alarms?.includes(found.id)) return ["FALSE ALARM", "No true event matches it."];
  if (!start || !end)
    return [
      "NOT SCORED",
      `The truth and the bulletin are not paired, as ${missing?.recall ?? "the score is on its way"}.`,
    ];
  if (timeS < seconds(start))
    return ["NOT SCORED", "It is older than the span of the score, which pairs the truth and the bulletin."];
  if (found) return ["UNPAIRED", "The score has paired no true event with it so far."];
  return ["NOT FOUND", "Too few stations have seen it clearly so far for it to count as missed."];
}

export function Origins({ subject }: { subject: Subject }) {
  const { truth, found } = subject;
  const [word, reason] = truth && found ? [] : verdict(subject);
  const size = truth ? `${truth.magnitude_type} ${fixed(truth.magnitude, 1)}` : found && magnitudeOf(found);
  const type = truth ? EVENT_TYPE_NAMES[truth.type] : found && BULLETIN_TYPE_NAMES[found.type];
  return (
    <section class="panel event-head" aria-label="Origins">
      <div class="event-title">
        <h1>
          {size !== MISSING && size} {type}
        </h1>
        <p class="muted">
          {date(seconds(truth?.timestamp ?? found?.originTime ?? ""))} · {truth?.id ?? found?.id}
        </p>
        <p class="event-tags">
          {found && (
            <span class={`tag ${found.status === "REVIEWED" ? "event-reviewed" : "event-found"}`}>
              {found.status}
            </span>
          )}
          {found && (
            <span class="tag muted" title={`${found.id}, revision ${found.revision}`}>
              {found.final ? "FINAL" : "PROVISIONAL"}
            </span>
          )}
          {word && (
            <span class={word === "MISSED" || word === "FALSE ALARM" ? "tag problem" : "tag muted"}>
              {word}
            </span>
          )}
          {found && <a href={href("fk", found.id)}>Open its FKs</a>}
        </p>
      </div>
      <div class="event-origins">
        <table>
          <thead>
            <tr>
              {[
                "Origin",
                "Time, UTC",
                "Epicentre",
                "Depth, km",
                "Magnitude",
                "Type",
                "Error",
                "90 % ellipse",
              ].map((each) => (
                <th key={each} scope="col">
                  {each}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            <tr>
              <th scope="row" class="event-truth">
                True
              </th>
              {truth ? (
                <TrueCells truth={truth} />
              ) : (
                <td colSpan={7} class="muted">
                  {reason}
                </td>
              )}
            </tr>
            <tr>
              <th scope="row" class={found?.status === "REVIEWED" ? "event-reviewed" : "event-found"}>
                {found?.automatic ? "Reviewed" : "Located"}
              </th>
              {found ? (
                <LocatedCells origin={found} event={found} truth={truth} />
              ) : (
                <td colSpan={7} class="muted">
                  {reason}
                </td>
              )}
            </tr>
            {found?.automatic && (
              <tr>
                <th scope="row" class="event-found">
                  Automatic
                </th>
                <LocatedCells origin={found.automatic} truth={truth} />
              </tr>
            )}
          </tbody>
        </table>
      </div>
    </section>
  );
}

function magnitudeOf({ magnitude }: BulletinEvent): string {
  return magnitude ? `${magnitude.type} ${fixed(magnitude.value, 1)}` : MISSING;
}

function TrueCells({ truth }: { truth: TrueEvent }) {
  return (
    <>
      <td>{timeOfDay(seconds(truth.timestamp), 1)}</td>
      <td>{place(truth.latitude, truth.longitude)}</td>
      <td>{fixed(truth.depth_km, 1)}</td>
      <td>
        {truth.magnitude_type} {fixed(truth.magnitude, 1)}
      </td>
      <td>{EVENT_TYPE_NAMES[truth.type]}</td>
      <td colSpan={2} class="muted">
        {fixed(100 * truth.confidence, 0, " %")} chance of being detected
      </td>
    </>
  );
}

interface LocatedProps {
  origin: { originTime: string; location: Location };
  event?: BulletinEvent;
  truth?: TrueEvent;
}

function LocatedCells({ origin: { originTime, location }, event, truth }: LocatedProps) {
  const [ellipse, error] = [location.uncertainty?.ellipse, truth && arcBetween(location, truth)];
  const holds = ellipse && error && isInside(ellipse, error);
  return (
    <>
      <td>
        {timeOfDay(seconds(originTime), 1)}
        {give(event?.originTimeUncertainty)}
      </td>
      <td>{place(location.latitude, location.longitude)}</td>
      <td>
        {fixed(location.depth, 1)}
        {give(location.uncertainty?.vertical)}
      </td>
      <td>
        {event ? magnitudeOf(event) : MISSING}
        {give(event?.magnitude?.uncertainty)}
      </td>
      <td>{event ? BULLETIN_TYPE_NAMES[event.type] : MISSING}</td>
      <td>
        {truth ? (
          <>
            <b>{fixed(error?.distanceKm, 1, " km")}</b>,{" "}
            {signed(seconds(originTime) - seconds(truth.timestamp), " s")}
          </>
        ) : (
          MISSING
        )}
      </td>
      <td title="Its semi-axes">
        {ellipse ? `${figures(ellipse.semiMajorKm)} × ${figures(ellipse.semiMinorKm)} km` : MISSING}{" "}
        {holds !== undefined && (
          <span class={holds ? "tag event-inside" : "tag problem"}>truth {holds ? "inside" : "outside"}</span>
        )}
      </td>
    </>
  );
}
