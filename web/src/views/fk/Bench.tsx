/** All that concerns the chosen detection. */
import { useEffect, useRef, useState } from "preact/hooks";
import { RANKS } from "../../fk/client";
import type { Order, Recipe, Vector } from "../../fk/model";
import { seconds, timeOfDay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { Bands, bandText } from "./Bands";
import { marksOf, titleOf } from "./entries";
import { LargeFk } from "./LargeFk";
import { Measurement, type Reviewing } from "./Measurement";
import { type Outcome, useOutcomes, useSettled } from "./outcomes";
import { Series } from "./Series";
import { SettingsForm } from "./SettingsForm";
import {
  inBand,
  opening,
  previewBands,
  recipeOf,
  type Settings,
  shiftsOf,
  sourceOf,
  spanOf,
  spectrumOrder,
} from "./settings";

const STEERINGS = ["pick", "reviewed", "automatic", "peak"] as const; // the first that there is steers the beam

/** One that `isFollowing` another takes its place at once. */
export function Bench({ isFollowing, ...props }: Reviewing & { isFollowing: boolean }) {
  const { entry } = props;
  const [{ settings, shift }, setWindow] = useState(() => ({ settings: opening(entry), shift: 0 }));
  const [pick, setPick] = useState<Vector>();
  // The other panels come a frame after the large FK, so that no one task has to lay out all.
  const [isBegun, setBegun] = useState(isFollowing);
  useEffect(() => setBegun(true), []);

  const shifts = shiftsOf(settings);
  const series = Array.from({ length: 2 * shifts + 1 }, (_, n) => recipeOf(entry, settings, n - shifts));
  const recipe = series[shifts + shift] as Recipe;
  const previews = (at: number) =>
    previewBands(entry, settings).map((band) => recipeOf(entry, inBand(settings, band), at));
  const source = sourceOf(entry, [...series, ...previews(0)]);
  const orderOf = (each: Recipe) => spectrumOrder(entry, each, source.span);
  const large = useSettled(useOutcomes([orderOf(recipe)], RANKS.large)[0] as Outcome);

  const marks = { ...marksOf(entry), peak: large.receipt?.wave?.vector, pick };
  const steering = STEERINGS.find((each) => marks[each]);
  const vector = (steering && marks[steering]) ?? [0, 0];
  const beaming: Order = { kind: "beam", recipe, source, vector, span: spanOf(series) };
  const latestBeam = useOutcomes([beaming], RANKS.beam)[0] as Outcome;
  const beam = useSettled(latestBeam);
  const steered = useRef(steering);
  if (beam === latestBeam) steered.current = steering;

  function change(next: Settings): void {
    const isSameSeries = (["leadS", "lengthS", "stepS"] as const).every(
      (name) => next[name] === settings[name],
    );
    setWindow({ settings: next, shift: isSameSeries ? shift : 0 });
  }
  const shown = large.order.recipe;
  const note = `${bandText(shown.band)}, ${shown.lengthS} s from ${timeOfDay(shown.startS, 2)}`;
  return (
    <>
      <Panel title={titleOf(entry.detection)} note={note} class="fk-main">
        <LargeFk outcome={large} marks={marks} onPick={setPick} />
      </Panel>
      {isBegun && (
        <>
          <Bands
            orders={previews(shift).map(orderOf)}
            current={recipe.band}
            marks={marks}
            onAdopt={(band) => change(inBand(settings, band))}
          />
          <Measurement
            {...props}
            recipe={recipe}
            receipt={large.receipt}
            picked={pick && steered.current === "pick" ? beam.receipt?.wave : undefined}
            isMeasured={beam === latestBeam}
            onPick={setPick}
          />
          <Series
            orders={series.map(orderOf)}
            chosen={shifts + shift}
            detectionS={seconds(entry.detection.detectionTime)}
            beam={beam}
            beamName={steered.current ?? "vertical"}
            predicted={marks.predicted}
            onChoose={(index) => setWindow({ settings, shift: index - shifts })}
          />
          <SettingsForm
            entry={entry}
            settings={settings}
            leftOut={large.receipt?.leftOut ?? {}}
            onChange={change}
          />
        </>
      )}
    </>
  );
}
