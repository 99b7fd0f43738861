import { useRef } from "preact/hooks";
import type { Vector } from "../../fk/model";
import { azimuthOf } from "../../fk/slowness";
import { useSize } from "../../ui/size";
import { roundTicks } from "../../ui/ticks";
import type { Setup } from "./entries";

const [SMALLEST_PX, RIM_PX] = [36, 16];

/** The elements from above, with those in use filled, and the side that the wave comes from. It needs room. */
export function ArrayPlan({ setup, used = [], wave }: { setup: Setup; used?: string[]; wave?: Vector }) {
  const room = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(room);
  const radius = Math.min(width, height) / 2 - RIM_PX;
  const centred = (name: "eastKm" | "northKm", km: number) => {
    const all = setup.channels.map((each) => each[name]);
    return km - (Math.min(...all) + Math.max(...all)) / 2;
  };
  const places = setup.channels.map(({ id, eastKm, northKm }) => ({
    id,
    eastKm: centred("eastKm", eastKm),
    northKm: centred("northKm", northKm),
  }));
  const radiusKm = 1.15 * Math.max(...places.map((each) => Math.hypot(each.eastKm, each.northKm)));
  const [scale, barKm = 1] = [radius / radiusKm, roundTicks(0, radiusKm, 3)[1]];
  return (
    <div ref={room} class="fk-plan">
      {radius > SMALLEST_PX && (
        <svg
          viewBox={`${-width / 2} ${-height / 2} ${width} ${height}`}
          role="img"
          aria-label="Plan of the array, with the direction of the peak's wave"
        >
          <circle class="fk-rim" r={radius} />
          {places.map(({ id, eastKm, northKm }) => (
            <circle
              key={id}
              class={used.includes(id) ? "fk-used" : ""}
              cx={eastKm * scale}
              cy={-northKm * scale}
              r={3}
            >
              <title>{id}</title>
            </circle>
          ))}
          {wave && <path d={`M0 ${-radius - 13}v13m-4-5 4 5 4-5`} transform={`rotate(${azimuthOf(wave)})`} />}
          <g transform={`translate(${10 - width / 2} ${height / 2 - 10})`}>
            <path d={`M0-3V0H${barKm * scale}V-3`} />
            <text y={-7}>{barKm} km</text>
          </g>
        </svg>
      )}
    </div>
  );
}
