import type { EventType } from "../../api/shapes";
import { count, EVENT_TYPE_NAMES, fixed, percent } from "../../ui/format";
import { Empty } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { Tally } from "../overview/entries";
import type { Errors, FullScore, Recall } from "./shapes";

const byType = <T,>(rows: Partial<Record<EventType, T>>) =>
  Object.entries(EVENT_TYPE_NAMES).flatMap(([type, name]) => {
    const row = rows[type as EventType];
    return row ? [[name, row] as const] : [];
  });

function Head({ first, titles }: { first: string; titles: string[] }) {
  return (
    <thead>
      <tr>
        <th>{first}</th>
        {titles.map((title) => (
          <th key={title} class="number">
            {title}
          </th>
        ))}
      </tr>
    </thead>
  );
}

function Row({ name, cells }: { name: string; cells: string[] }) {
  return (
    <tr>
      <th scope="row">{name}</th>
      {cells.map((text, n) => (
        <td key={n} class="number">
          {text}
        </td>
      ))}
    </tr>
  );
}

function RecallTable({ first, rows }: { first: string; rows: (readonly [string, Recall])[] }) {
  return (
    <table class="score-recall" aria-label={`Recall by ${first.toLowerCase()}`}>
      <Head first={first} titles={["True", "Visible", "Recall"]} />
      <tbody>
        {rows.map(([name, row]) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td class="number">{count(row.true)}</td>
            <td class="number">{count(row.visible)}</td>
            <td class="number">
              <div>
                <Tally all={row.visible} found={row.matched_visible} most={row.visible} />
                {percent(row.recall)}
              </div>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Recalls({ score }: { score: FullScore }) {
  const steps = score.recall_by_magnitude.map(
    (each) => [`${fixed(each.from, 1)} to ${fixed(each.to, 1)}`, each] as const,
  );
  const { min_snr, min_stations, max_distance_km, max_time_s } = score.criteria;
  return (
    <Panel title="Recall" note="of visible events" class="score-recalls">
      <RecallTable first="Magnitude" rows={steps} />
      <RecallTable first="Type" rows={byType(score.recall_by_type)} />
      <p class="muted padded">
        An event is visible if its P has an SNR over {min_snr} at {min_stations} or more stations. A match
        lies within {fixed(max_distance_km, 0)} km and {fixed(max_time_s, 0)} s, or more for an event far
        outside the network.
      </p>
    </Panel>
  );
}

export function Accuracy({ score }: { score: FullScore }) {
  const errors: (readonly [string, Errors, number])[] = [
    ["Time (s)", score.time_error_s, 2],
    ["Depth (km)", score.depth_error_km, 1],
    ...Object.entries(score.magnitude_error).map(([scale, each]) => [scale, each, 2] as const),
  ];
  const unmatched = <Empty title="No matches yet" />;
  return (
    <div class="score-accuracy">
      <Panel title="Errors" note="located minus true">
        {score.matches.length ? (
          <table aria-label="Errors">
            <Head first="Of" titles={["n", "Bias", "Spread", "90 %"]} />
            <tbody>
              {errors.map(([name, each, decimals]) => (
                <Row
                  key={name}
                  name={name}
                  cells={[
                    count(each.count),
                    ...[each.bias, each.spread, each.p90_abs].map((value) => fixed(value, decimals)),
                  ]}
                />
              ))}
            </tbody>
          </table>
        ) : (
          unmatched
        )}
        {score.matches.length > 0 && (
          <p class="muted padded">
            The bias is the median, the spread is 1.48 median deviations, and 90 % of errors are smaller than
            the last figure. A magnitude is compared with what the true source measures on its scale.
          </p>
        )}
      </Panel>
      <Panel title="Types" note="as the pipeline called them">
        {score.matches.length ? (
          <table aria-label="Types">
            <Head first="True type" titles={["Earthquake", "Explosion", "Unknown"]} />
            <tbody>
              {byType(score.type_confusion).map(([name, row]) => (
                <Row
                  key={name}
                  name={name}
                  cells={["EARTHQUAKE", "EXPLOSION", "UNKNOWN"].map((kind) => count(row[kind] ?? 0))}
                />
              ))}
            </tbody>
          </table>
        ) : (
          unmatched
        )}
      </Panel>
    </div>
  );
}
