import { useState } from "preact/hooks";
import type { BulletinEvent, Quantity, TrueEvent } from "../../api/shapes";
import type { Receipt, Recipe, Vector, Wave } from "../../fk/model";
import { mayChange } from "../../live/session";
import { figures, fixed, seconds, timeOfDay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { ArrayPlan } from "./ArrayPlan";
import { type MarkName, type Measured, measuredOf, RULE, stationCode } from "./entries";
import { accept, movement, type Reviewed, withdraw } from "./reviewing";
import { Mark } from "./Spectrum";
import type { Thumbnail } from "./Thumbnails";

export interface Reviewing {
  entry: Thumbnail;
  event: BulletinEvent;
  truth?: TrueEvent;
  onReviewed: (done: Reviewed) => void;
}

interface Props extends Reviewing {
  recipe: Recipe;
  receipt?: Receipt;
  /** What the pick in hand measures. It lags the pick a little, until `isMeasured`. */
  picked?: Wave;
  isMeasured: boolean;
  onPick: (vector: Vector | undefined) => void;
}

const READ_ONLY = "This token may only read, so it cannot review.";

function Value({ of, decimals }: { of?: Quantity; decimals: number }) {
  const uncertainty = of?.uncertainty;
  return (
    <>
      <td class="number">{fixed(of?.value, decimals)}</td>
      <td class="fk-error">{uncertainty ? `±${fixed(uncertainty, uncertainty < 99 ? 1 : 0)}` : ""}</td>
    </>
  );
}

function Row({ name, of }: { name: MarkName; of?: Measured }) {
  return (
    <tr class={of ? undefined : "muted"}>
      <th scope="row">
        <svg viewBox="-14 -14 28 28" aria-hidden="true">
          <Mark name={name} />
        </svg>
        {name.charAt(0).toUpperCase() + name.slice(1)}
      </th>
      <Value of={of?.azimuth} decimals={1} />
      <Value of={of?.slowness} decimals={2} />
      <td class="number">{fixed(of?.fstat, (of?.fstat ?? 0) < 100 ? 1 : 0)}</td>
    </tr>
  );
}

function remarksOn({ leftOut, isOnEdge, isComplete, used }: Receipt, { setup }: Thumbnail): string[] {
  const having = (reason: string) => Object.keys(leftOut).filter((id) => leftOut[id] === reason);
  const ratesHz = new Set(setup.channels.flatMap((each) => (used.includes(each.id) ? each.rateHz : [])));
  return [
    ...[...new Set(Object.values(leftOut))].map(
      (reason) => `Left out, having ${reason}: ${having(reason).map(stationCode).join(", ")}.`,
    ),
    ratesHz.size > 1 && `Rates of ${[...ratesHz].join(" and ")} Hz are combined in the spectra.`,
    isOnEdge && "The peak lies on the edge of the grid. Raise the limit.",
    !isComplete && "Some samples round this window are yet to be delivered.",
  ].filter((each) => typeof each === "string");
}

export function Measurement(props: Props) {
  const { entry, event, truth, recipe, receipt, picked, onPick } = props;
  const [{ detection, setup, doubt }, peak] = [entry, receipt?.wave];
  const [last, setLast] = useState<{ isBusy?: boolean; news?: string; error?: Error }>({});

  async function change(done: string, sending: Promise<Reviewed>): Promise<void> {
    setLast({ isBusy: true });
    try {
      const reviewed = await sending;
      const moved = reviewed.event ? ` The event moved ${movement(event, reviewed.event, truth)}` : "";
      setLast({ news: done + moved });
      props.onReviewed(reviewed);
      onPick(undefined);
    } catch (error) {
      setLast({ error: error as Error });
    }
  }
  const slowness = setup.predictedSlownessSPerDeg;
  const predicted = {
    azimuth: { value: setup.predictedAzimuthDeg },
    slowness: slowness === undefined ? undefined : { value: slowness },
  };
  const isBarred = !mayChange.value || last.isBusy;
  const standing =
    event.automatic && `Reviews have moved the event ${movement(event.automatic, event, truth)}`;
  return (
    <Panel title="Measurement" class="fk-measurement">
      <table>
        <thead>
          <tr>
            <td />
            <th colSpan={2}>Azimuth (°)</th>
            <th colSpan={2}>Slowness (s/°)</th>
            <th class="number">F</th>
          </tr>
        </thead>
        <tbody>
          <Row name="predicted" of={predicted} />
          <Row name="automatic" of={detection.featureMeasures} />
          <Row name="reviewed" of={detection.review} />
          <Row name="peak" of={peak && measuredOf(peak)} />
          <Row name="pick" of={picked && measuredOf(picked)} />
        </tbody>
      </table>
      <div class="fk-notes">
        <div class="fk-actions">
          <button type="button" disabled={!peak} onClick={() => onPick(peak?.vector)}>
            Pick the peak
          </button>
          <button
            type="button"
            class="primary"
            disabled={isBarred || !picked || !props.isMeasured}
            title={picked ? "Store the pick, and locate the event again" : "Pick a point of the FK first"}
            onClick={() => picked && change("Accepted.", accept(detection.id, picked, recipe))}
          >
            Accept
          </button>
          <button
            type="button"
            disabled={isBarred || !detection.review}
            title="Take the review back, and keep the automatic measurement"
            onClick={() => change("Withdrawn.", withdraw(detection.id))}
          >
            Withdraw
          </button>
        </div>
        {!mayChange.value && <p class="muted">{READ_ONLY}</p>}
        {last.error && (
          <p class="problem" role="alert">
            {last.error.message}
          </p>
        )}
        <p class="fk-reviewed" role="status">
          {last.isBusy ? "Locating…" : (last.news ?? standing)}
        </p>
        {doubt && (
          <p class="fk-doubt" title={RULE}>
            ⚑ {doubt}
          </p>
        )}
        {receipt && remarksOn(receipt, entry).map((each) => <p key={each}>{each}</p>)}
        <dl class="facts">
          <dt>Detection</dt>
          <dd>
            {timeOfDay(seconds(detection.detectionTime), 2)}, SNR{" "}
            {fixed(detection.signalToNoiseRatio?.value, 0, " dB")}
          </dd>
          <dt>Distance, time residual</dt>
          <dd>
            {fixed(setup.distanceDeg, 2, "°")}, {fixed(detection.locationContribution?.residualTime, 2, " s")}
          </dd>
          <dt>Channels, aperture</dt>
          <dd>
            {fixed(receipt?.used.length, 0)} used, {figures(setup.apertureKm, " km")}
          </dd>
          <dt>Peak's velocity</dt>
          <dd>{figures(peak && 1 / Math.hypot(...peak.vector), " km/s")}</dd>
          <dt>Peak's semblance, RMS</dt>
          <dd>
            {fixed(peak?.semblance, 2)}, {figures(peak?.rmsNmS, " nm/s")}
          </dd>
        </dl>
      </div>
      <ArrayPlan setup={setup} used={receipt?.used} wave={peak?.vector} />
    </Panel>
  );
}
