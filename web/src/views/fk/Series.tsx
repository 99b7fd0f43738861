import { useRef } from "preact/hooks";
import { RANKS } from "../../fk/client";
import type { Order, Recipe, Vector } from "../../fk/model";
import { fixed, timeOfDay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { useSize } from "../../ui/size";
import { roundTicks } from "../../ui/ticks";
import { BeamLane, Lane, QUANTITIES } from "./Lanes";
import { isSettled, type Outcome, useOutcomes, useValues } from "./outcomes";
import { SmallFk } from "./Spectrum";
import { spanOf } from "./settings";

interface Props {
  orders: Order[];
  chosen: number;
  detectionS: number;
  beam: Outcome;
  beamName: string;
  predicted?: Vector;
  onChoose: (index: number) => void;
}

const [LEFT_PX, RIGHT_PX, AXIS_PX] = [140, 46, 18];
const [FILM_SHARE, BEAM_SHARE] = [0.19, 0.23]; // of the height

export function Series({ orders, chosen, detectionS, beam, beamName, predicted, onChoose }: Props) {
  const room = useRef<HTMLDivElement>(null);
  const size = useSize(room);
  const recipes = orders.map((each) => each.recipe);
  const [outcomes, samples] = [useOutcomes(orders, RANKS.series), useValues(beam)];
  const [[startS, endS], window, last] = [spanOf(recipes), recipes[chosen] as Recipe, recipes.length - 1];
  const [width, height] = [size.width - LEFT_PX - RIGHT_PX, size.height - AXIS_PX];
  const x = (timeS: number) => LEFT_PX + ((timeS - startS) / (endS - startS)) * width;
  const middles = recipes.map((each) => x(each.startS + each.lengthS / 2));
  const [firstX = 0, secondX = 1] = middles;
  const points = outcomes.map((each, n) => ({ x: middles[n] as number, wave: each.receipt?.wave }));
  const [filmPx, beamPx] = [Math.round(FILM_SHARE * height), Math.round(BEAM_SHARE * height)];
  const lanePx = (height - filmPx - beamPx) / QUANTITIES.length;
  const filmStride = Math.ceil(filmPx / (secondX - firstX));
  const box = (top: number, tall: number) => ({ left: LEFT_PX, width, top, height: tall });
  const choose = (index: number) => onChoose(Math.min(Math.max(index, 0), last));

  function onPointer(event: PointerEvent): void {
    const fromLeft = event.clientX - (room.current as Element).getBoundingClientRect().left;
    if (event.buttons === 1 && fromLeft > LEFT_PX)
      choose(Math.round((fromLeft - firstX) / (secondX - firstX)));
  }
  function onKeyDown(event: KeyboardEvent): void {
    const index = { ArrowLeft: chosen - 1, ArrowRight: chosen + 1, Home: 0, End: last }[event.key];
    if (index === undefined) return;
    event.preventDefault();
    choose(index);
  }
  const fstats = points.map((each) => each.wave?.fstat ?? 0);
  const settledCount = outcomes.filter(isSettled).length;
  const tools = (
    <>
      <button type="button" disabled={chosen === 0} onClick={() => choose(chosen - 1)}>
        ‹ Earlier
      </button>
      <button type="button" disabled={chosen === last} onClick={() => choose(chosen + 1)}>
        Later ›
      </button>
      <button
        type="button"
        disabled={settledCount <= last || !fstats.some(Boolean)}
        onClick={() => choose(fstats.indexOf(Math.max(...fstats)))}
      >
        Highest F
      </button>
    </>
  );
  const note = `spectrum ${chosen + 1} of ${last + 1}, each drawn at its window's middle`;
  return (
    <Panel title="Series" note={note} tools={tools} class="fk-series">
      <div
        ref={room}
        class="fk-lanes"
        role="slider"
        tabIndex={0}
        aria-label="Window of the series"
        aria-busy={settledCount <= last}
        aria-valuemin={1}
        aria-valuemax={last + 1}
        aria-valuenow={chosen + 1}
        aria-valuetext={`From ${timeOfDay(window.startS, 2)}`}
        onPointerDown={onPointer}
        onPointerMove={onPointer}
        onKeyDown={onKeyDown}
      >
        {width > 0 && height > 0 && (
          <>
            <svg width={size.width} height={size.height} aria-hidden="true">
              <rect
                class="fk-window"
                x={x(window.startS)}
                width={x(startS + window.lengthS) - LEFT_PX}
                height={height}
              />
              {roundTicks(startS - detectionS, endS - detectionS, width / 55).map((afterS) => (
                <g key={afterS} transform={`translate(${x(detectionS + afterS)} 0)`}>
                  <path class={afterS ? "fk-rule" : "fk-onset"} d={`M0 ${filmPx}V${height}`} />
                  <text class="fk-time" y={height + AXIS_PX / 2}>
                    {afterS ? fixed(afterS, afterS % 1 ? 1 : 0, " s") : timeOfDay(detectionS, 1)}
                  </text>
                </g>
              ))}
              <text x={10} y={filmPx / 2}>
                Spectra
              </text>
              <text x={10} y={height + AXIS_PX / 2}>
                From the detection
              </text>
              <BeamLane box={box(filmPx, beamPx)} samples={beam.receipt && samples} name={beamName} />
              {QUANTITIES.map((quantity, n) => (
                <Lane
                  key={quantity.name}
                  box={box(filmPx + beamPx + n * lanePx, lanePx)}
                  {...{ quantity, points, chosen, predicted }}
                />
              ))}
            </svg>
            {outcomes.map(
              (outcome, n) =>
                (n - last / 2) % filmStride === 0 && (
                  <div key={n} class="fk-frame" style={{ left: `${middles[n]}px`, width: `${filmPx - 4}px` }}>
                    <SmallFk outcome={outcome} />
                  </div>
                ),
            )}
          </>
        )}
      </div>
    </Panel>
  );
}
