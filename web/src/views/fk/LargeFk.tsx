import { useMemo, useRef, useState } from "preact/hooks";
import type { Grid, Receipt, Vector } from "../../fk/model";
import { azimuthOf, KM_PER_DEG, RADIANS, slownessOf } from "../../fk/slowness";
import { figures, fixed } from "../../ui/format";
import { Empty, Failed, Loading } from "../../ui/notices";
import { useSize } from "../../ui/size";
import { roundTicks } from "../../ui/ticks";
import type { Marks } from "./entries";
import { type Outcome, useValues } from "./outcomes";
import { COLOURS, edgeSPerKm, Heat, highestOf, MarkLayer } from "./Spectrum";

interface Props {
  outcome: Outcome;
  marks: Marks;
  onPick: (vector: Vector | undefined) => void;
}

const ARROWS: Record<string, Vector> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
const [RIM_PX, SCALE_PX] = [18, 56];
const CONVENTION = "A peak lies toward the source. Click to pick.";

export function LargeFk(props: Props) {
  const room = useRef<HTMLDivElement>(null);
  const [{ width, height }, { receipt, error, retry, order }] = [useSize(room), props.outcome];
  const [cursor, setCursor] = useState<Vector>();
  const power = useValues(props.outcome);
  const sidePx = Math.floor(Math.min(width - SCALE_PX, height) - 2 * RIM_PX);
  const shown = cursor ?? props.marks.pick;
  let content = error ? <Failed error={error} retry={retry} /> : <Loading>Computing…</Loading>;
  if (receipt && !receipt.wave) content = <Lacking receipt={receipt} />;
  else if (receipt && power && sidePx > 0) {
    content = (
      <>
        <div class="fk-square" style={{ width: `${sidePx}px`, height: `${sidePx}px`, margin: `${RIM_PX}px` }}>
          <Heat power={power} />
          <Overlay {...props} radiusPx={sidePx / 2} onCursor={setCursor} />
        </div>
        <Scale power={power} heightPx={sidePx} />
      </>
    );
  }
  return (
    <div class="fk-large">
      <div ref={room} class="fk-room">
        {content}
      </div>
      <p class="fk-readout">
        {receipt?.wave && (shown && power ? readout(shown, power, order.recipe.grid) : CONVENTION)}
      </p>
    </div>
  );
}

function Lacking({ receipt: { isComplete, used } }: { receipt: Receipt }) {
  return (
    <Empty title="Too few channels for an FK">
      It needs three at different places, and {used.length} are fit for this window.{" "}
      {isComplete ? "Try another window, band or channels." : "It will be drawn when more are delivered."}
    </Empty>
  );
}

function readout(at: Vector, power: Float32Array, { steps, stepSPerKm }: Grid): string {
  const node = (slowness: number) =>
    steps + Math.min(Math.max(Math.round(slowness / stepSPerKm), -steps), steps);
  return [
    fixed(azimuthOf(at), 1, "°"),
    fixed(slownessOf(at), 2, " s/°"),
    figures(1 / Math.hypot(...at), " km/s"),
    `semblance ${fixed(power[node(at[1]) * (2 * steps + 1) + node(at[0])], 2)}`,
  ].join("  ·  ");
}

function Overlay(props: Props & { radiusPx: number; onCursor: (at?: Vector) => void }) {
  const { outcome, marks, onPick, radiusPx: radius, onCursor } = props;
  const { grid } = outcome.order.recipe;
  const [scale, limit] = [radius / edgeSPerKm(grid), grid.steps * grid.stepSPerKm];
  const side = (marks.predicted?.[0] ?? 0) > 0 ? -1 : 1; // the labels keep clear of the wave
  const inside = (slowness: number) => Math.min(Math.max(slowness, -limit), limit);

  function vectorAt(event: MouseEvent): Vector {
    const { left, top } = (event.currentTarget as Element).getBoundingClientRect();
    return [inside((event.clientX - left - radius) / scale), inside((top + radius - event.clientY) / scale)];
  }
  function onKeyDown(event: KeyboardEvent): void {
    const arrow = ARROWS[event.key];
    if (event.key === "Escape") onPick(undefined);
    if (!arrow || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [east, north] = marks.pick ?? marks.peak ?? [0, 0];
    const stride = grid.stepSPerKm * (event.shiftKey ? 2 : 0.25);
    onCursor(undefined);
    onPick([inside(east + arrow[0] * stride), inside(north + arrow[1] * stride)]);
  }
  return (
    <svg
      viewBox={`${-radius} ${-radius} ${2 * radius} ${2 * radius}`}
      role="application"
      aria-label="FK spectrum. Click or use the arrow keys to pick; Shift goes faster, and Escape drops the pick."
      tabindex={0}
      onClick={(event) => onPick(vectorAt(event))}
      onPointerMove={(event) => onCursor(vectorAt(event))}
      onPointerLeave={() => onCursor(undefined)}
      onKeyDown={onKeyDown}
    >
      {Array.from({ length: 12 }, (_, n) => (
        <Spoke key={n} azimuthDeg={30 * n} radius={radius} />
      ))}
      {roundTicks(0, limit * KM_PER_DEG, 5)
        .slice(1)
        .map((slowness) => {
          const ring = (slowness / KM_PER_DEG) * scale;
          return (
            <g key={slowness}>
              <circle class="fk-ring" r={ring} />
              <text class="fk-ring-label" x={side * ring * Math.SQRT1_2} y={ring * Math.SQRT1_2}>
                {slowness} s/°
              </text>
            </g>
          );
        })}
      <svg x={-radius} y={-radius} width={2 * radius} height={2 * radius} aria-hidden="true">
        <g transform={`translate(${radius} ${radius})`}>
          <MarkLayer marks={marks} scale={scale} />
        </g>
      </svg>
    </svg>
  );
}

function Spoke({ azimuthDeg, radius }: { azimuthDeg: number; radius: number }) {
  const [east, south] = [Math.sin(azimuthDeg * RADIANS), -Math.cos(azimuthDeg * RADIANS)];
  const reach = radius / Math.max(Math.abs(east), Math.abs(south));
  const [x, y, letter] = [east * reach, south * reach, "NESW"[azimuthDeg / 90]];
  const isAtSide = Math.abs(east) > Math.abs(south);
  const [labelX, labelY] = isAtSide ? [x + 9 * Math.sign(x), y] : [x, y + 9 * Math.sign(y)];
  const turn = isAtSide && !letter ? 90 * Math.sign(x) : 0;
  return (
    <>
      <path class="fk-ring" d={`M0 0L${x} ${y}`} />
      <text
        class={letter ? "fk-compass fk-cardinal" : "fk-compass"}
        transform={`translate(${labelX} ${labelY}) rotate(${turn})`}
      >
        {letter ?? `${azimuthDeg}°`}
      </text>
    </>
  );
}

function Scale({ power, heightPx }: { power: Float32Array; heightPx: number }) {
  const highest = useMemo(() => highestOf(power), [power]);
  return (
    <div class="fk-scale" style={{ height: `${heightPx}px` }}>
      <i style={{ background: `linear-gradient(to top, ${COLOURS.join()})` }} />
      {roundTicks(0, highest, 6).map((each) => (
        <span key={each} style={{ bottom: `${(100 * each) / highest}%` }}>
          {each}
        </span>
      ))}
      <b>Semblance</b>
    </div>
  );
}
