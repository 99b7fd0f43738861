import { useRef } from "preact/hooks";
import { events } from "../../live/twin";
import { amend } from "../../shell/route";
import { count, EVENT_TYPE_NAMES, fixed, MISSING } from "../../ui/format";
import { Empty, Loading } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { useSize } from "../../ui/size";
import { Tally } from "./entries";
import type { Entry } from "./ledger";

const [LEFT_PX, RIGHT_PX, TOP_PX, BOTTOM_PX] = [38, 14, 12, 22];
const FLOOR = 0.5; // of the logarithmic axis, so that one event has a bar

const tallied = (entries: Entry[]) => ({
  all: entries.length,
  found: entries.filter((each) => each.verdict === "found").length,
});

/** On a logarithmic axis, where Gutenberg and Richter's law is a straight line. */
export function MagnitudeChart({ entries }: { entries: Entry[] }) {
  const frame = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(frame);
  const truths = entries.filter((each) => each.truth);
  const stepOf = (each: Entry) => Math.floor(2 * (each.magnitude ?? 0));
  const steps = truths.map(stepOf);
  const first = 2 * Math.floor(Math.min(...steps) / 2);
  const length = truths.length ? 2 * Math.ceil((Math.max(...steps) + 1 - first) / 2) : 0;
  const bins = Array.from({ length }, (_, n) => ({
    from: (first + n) / 2,
    ...tallied(truths.filter((each) => stepOf(each) === first + n)),
  }));
  const top = Math.max(10, ...bins.map((each) => each.all));
  const binPx = (width - LEFT_PX - RIGHT_PX) / length;
  const xOf = (magnitude: number) => LEFT_PX + (2 * magnitude - first) * binPx;
  const yOf = (number: number) =>
    height -
    BOTTOM_PX -
    ((height - BOTTOM_PX - TOP_PX) * Math.log(Math.max(number, FLOOR) / FLOOR)) / Math.log(top / FLOOR);
  const told = ({ from, all, found }: (typeof bins)[number]) =>
    `${fixed(from, 1)} to ${fixed(from + 0.5, 1)}: ${count(all)} true, ${count(found)} found`;
  const bar = (from: number, number: number) => ({
    x: xOf(from) + 1,
    width: Math.max(0, binPx - 2),
    y: yOf(number),
    height: Math.max(0, yOf(0) - yOf(number)),
  });
  const key = (
    <>
      <span class="swatch">True</span>
      <span class="swatch found">Found</span>
    </>
  );
  return (
    <Panel title="Magnitudes" tools={key} class="overview-magnitudes">
      <div ref={frame} class="overview-chart">
        {!truths.length &&
          (events.items.value || events.error.value ? <Empty title="No true events" /> : <Loading />)}
        {truths.length > 0 && width > 0 && (
          <svg
            width={width}
            height={height}
            role="img"
            aria-label={bins
              .filter((each) => each.all)
              .map(told)
              .join("; ")}
          >
            {[1, 3, 10, 30, 100, 300, 1000, 3000]
              .filter((number) => number <= top && (top < 100 || `${number}`.startsWith("1")))
              .map((number) => (
                <g key={number}>
                  <path d={`M${LEFT_PX} ${Math.round(yOf(number)) + 0.5}H${width - RIGHT_PX}`} />
                  <text x={LEFT_PX - 5} y={yOf(number) + 4} text-anchor="end">
                    {number}
                  </text>
                </g>
              ))}
            {bins.map((bin) => (
              <g key={bin.from}>
                <title>{told(bin)}</title>
                <rect {...bar(bin.from, bin.all)} />
                <rect {...bar(bin.from, bin.found)} />
              </g>
            ))}
            {Array.from({ length: length / 2 + 1 }, (_, n) => first / 2 + n).map((magnitude) => (
              <text key={magnitude} x={xOf(magnitude)} y={height - 7} text-anchor="middle">
                {fixed(magnitude, 0)}
              </text>
            ))}
          </svg>
        )}
      </div>
    </Panel>
  );
}

export function TypeChart({ entries, chosen }: { entries: Entry[]; chosen: string }) {
  const rows = Object.entries(EVENT_TYPE_NAMES).map(([type, name]) => ({
    type,
    name,
    ...tallied(entries.filter((each) => each.truth?.type === type)),
  }));
  const most = Math.max(...rows.map((each) => each.all));
  return (
    <Panel title="Event types" class="overview-types">
      {rows.map(({ type, name, all, found }) => (
        <button
          key={type}
          type="button"
          aria-pressed={type === chosen}
          title={`${count(all)} true, ${count(found)} found. Click to filter.`}
          onClick={() => amend({ type: type === chosen ? undefined : type })}
        >
          <span>{name}</span>
          <Tally all={all} found={found} most={most} />
          <span class="number">{events.items.value ? count(all) : MISSING}</span>
        </button>
      ))}
    </Panel>
  );
}
