import { useRef } from "preact/hooks";
import { json } from "../../api/http";
import type { Detection } from "../../api/shapes";
import { usePolled } from "../../live/polled";
import type { Subject } from "../../live/subject";
import { amend, route } from "../../shell/route";
import { BANDS, bandName, bandOf } from "../../signal/bands";
import { among, Choice } from "../../ui/Choice";
import { Empty, Loaded } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { useSize } from "../../ui/size";
import { part, SectionPlot } from "./SectionPlot";
import { AXIS_PX, type Section, type Span } from "./section";

const COMPONENTS = { Z: "Vertical", R: "Radial", T: "Transverse", N: "North", E: "East" };
const [EARLIEST_S, LATEST_S, SHORTEST_S] = [-600, 7200, 1];
// Each with its key, and the new window in shares of the old.
const MOVES = [
  ["‹", "Earlier", "←", -0.25, 0.75],
  ["+", "Shorter window", "+", 0.25, 0.75],
  ["−", "Longer window", "−", -0.5, 1.5],
  ["›", "Later", "→", 0.25, 1.25],
] as const;
const ROW_PX = 20;
const NO_PICKS: Detection[] = [];

function spanOf(text: string | null): Span | undefined {
  const [startS = NaN, endS = NaN] = text?.split("_").map(Number) ?? [];
  return EARLIEST_S <= startS && startS < endS && endS <= LATEST_S ? [startS, endS] : undefined;
}

function zoom(span?: Span): void {
  if (!span) return void amend({ span: undefined });
  const lengthS = Math.min(Math.max(span[1] - span[0], SHORTEST_S), LATEST_S - EARLIEST_S);
  const startS = Math.min(Math.max((span[0] + span[1] - lengthS) / 2, EARLIEST_S), LATEST_S - lengthS);
  amend({ span: [startS, startS + lengthS].map((each) => +each.toFixed(2)).join("_") });
}

const isWhole = ({ traces, end_s }: Section) => traces.every((each) => each.delivered_s >= end_s);

export function RecordSection({ subject, selected }: { subject: Subject; selected?: string }) {
  const { truth, found, detections = NO_PICKS } = subject;
  const { query } = route.value;
  const holder = useRef<HTMLDivElement>(null);
  const size = useSize(holder);
  const component = among(query.get("component"), Object.keys(COMPONENTS), "Z");
  const layout = among(query.get("layout"), ["even", "P"], "distance");
  const [band, span] = [among(query.get("band"), BANDS, ""), spanOf(query.get("span"))];
  const { lowHz = 0, highHz = 0 } = bandOf(band);
  const asked = {
    event: truth?.id ?? found?.id,
    component,
    align: layout === "P" ? "P" : "origin",
    station: selected,
    // In steps, so that few changes of size ask again.
    traces: Math.min(Math.max(4 * Math.floor((size.height - AXIS_PX) / ROW_PX / 4), 8), 40),
    columns: Math.min(400 * Math.ceil((size.width + 1) / 400), 2000),
    ...(span && { start_s: span[0], end_s: span[1] }),
    ...(band && { low_hz: lowHz, high_hz: highHz }),
  };
  const edition = JSON.stringify([asked, size.width > 0, truth ? 0 : found?.revision]);
  const reading = usePolled(
    asked.event ?? "",
    async (signal) =>
      size.width
        ? { edition, ...(await json<Section>("/api/record-section", { query: asked, signal })) }
        : undefined,
    { everyS: 1, restMs: 1500, edition, isSettled: (value) => !!value && isWhole(value) },
  );
  const section = reading.value;
  const shown: Span = span ?? [section?.start_s ?? 0, section?.end_s ?? 1];
  const isStale = section && section.edition !== edition;
  const usual =
    section && !band && !isStale
      ? `Auto: ${bandName({ lowHz: section.low_hz, highHz: section.high_hz })}`
      : "Auto";
  const tools = (
    <>
      <Choice
        label="Component"
        value={component}
        options={Object.entries(COMPONENTS)}
        onChange={(component) => amend({ component })}
      />
      <Choice
        label="Filter"
        value={band}
        options={[["", usual], ...BANDS.map((each) => [each, bandName(bandOf(each))] as const)]}
        onChange={(band) => amend({ band: band || undefined })}
      />
      <Choice
        label="Layout"
        value={layout}
        options={[
          ["distance", "By distance"],
          ["even", "Even rows"],
          ["P", "Aligned on P"],
        ]}
        onChange={(next) => amend({ layout: next, ...([layout, next].includes("P") && { span: undefined }) })}
      />
      <fieldset class="event-zoom" aria-label="Time" disabled={!section}>
        {MOVES.map(([sign, name, key, from, to]) => (
          <button
            key={name}
            type="button"
            aria-label={name}
            title={`${name} (${key})`}
            onClick={() => zoom(part(shown, from, to))}
          >
            {sign}
          </button>
        ))}
        <button type="button" title="The usual window (0)" disabled={!span} onClick={() => zoom()}>
          Reset
        </button>
      </fieldset>
    </>
  );
  return (
    <Panel title="Record section" tools={tools} class="event-section">
      <div class="event-section-body">
        <p class="event-key">
          {truth && (
            <span>
              <i class="event-truth" /> True arrival
            </span>
          )}
          <span>
            <i class="event-found" /> Pick
          </span>
          <span>
            <i /> {truth ? "Another event's arrival" : "A true event's arrival"}
          </span>
          <span class={reading.error ? "problem" : "muted"} role="status">
            {section &&
              (reading.error?.message ??
                (isStale
                  ? "Loading…"
                  : `${isWhole(section) ? "" : "Dotted: not yet delivered. "}Drag to zoom.`))}
          </span>
        </p>
        <div ref={holder}>
          <Loaded of={{ ...reading, value: section }} waiting="Reading the traces…">
            {(value) =>
              value.traces.length ? (
                <SectionPlot
                  section={value}
                  span={shown}
                  isEven={layout !== "distance"}
                  picks={detections}
                  trueId={truth?.id}
                  selected={selected}
                  onZoom={zoom}
                  onSelect={(station) => amend({ station })}
                />
              ) : (
                <Empty title="No station has this component">Choose another above.</Empty>
              )
            }
          </Loaded>
        </div>
      </div>
    </Panel>
  );
}
