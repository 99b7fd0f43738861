import { RANKS } from "../../fk/client";
import type { Band, Order } from "../../fk/model";
import { azimuthOf, slownessOf } from "../../fk/slowness";
import { fixed } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { fstatText, type Marks } from "./entries";
import { useOutcomes } from "./outcomes";
import { SmallFk } from "./Spectrum";

interface Props {
  orders: Order[];
  current: Band;
  marks: Marks;
  onAdopt: (band: Band) => void;
}

export const bandText = (band: Band): string => `${band[0]}–${band[1]} Hz`;

export function Bands({ orders, current, marks, onAdopt }: Props) {
  return (
    <Panel title="Bands" note="click to adopt" class="fk-bands">
      <div class="fk-tiles">
        {useOutcomes(orders, RANKS.preview).map((outcome) => {
          const [{ band }, wave] = [outcome.order.recipe, outcome.receipt?.wave];
          const peak =
            wave && `${azimuthOf(wave.vector).toFixed(1)}°, ${slownessOf(wave.vector).toFixed(2)} s/°`;
          return (
            <button
              key={band.join()}
              type="button"
              class="fk-tile"
              title={peak && `Peak at ${peak}`}
              aria-pressed={band.join() === current.join()}
              onClick={() => onAdopt(band)}
            >
              <span class="fk-caption">
                <b>{bandText(band)}</b>
              </span>
              <SmallFk outcome={outcome} marks={{ predicted: marks.predicted }} />
              <span class="fk-caption muted">
                <span>{fixed(wave && azimuthOf(wave.vector), 0, "°")}</span>
                <span>F {fstatText(wave)}</span>
              </span>
            </button>
          );
        })}
      </div>
    </Panel>
  );
}
