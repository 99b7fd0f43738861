import { useEffect, useRef } from "preact/hooks";
import { seconds, timeOfDay } from "../../ui/format";
import { type Entry, fstatText, marksOf, titleOf } from "./entries";
import type { Outcome } from "./outcomes";
import { SmallFk } from "./Spectrum";

export interface Thumbnail extends Entry {
  outcome: Outcome;
  doubt?: string;
}

interface Props {
  thumbnails: Thumbnail[];
  chosen: Thumbnail;
  onChoose: (thumbnail: Thumbnail) => void;
}

export function Thumbnails({ thumbnails, chosen, onChoose }: Props) {
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const button = list.current?.querySelector<HTMLElement>("[aria-pressed=true]");
    if (list.current?.contains(document.activeElement)) button?.focus();
    button?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [chosen.detection.id]);

  function onKeyDown(event: KeyboardEvent): void {
    const columns = getComputedStyle(list.current as Element).gridTemplateColumns.split(" ").length;
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    const next = move && thumbnails[thumbnails.indexOf(chosen) + move];
    if (!next) return;
    event.preventDefault();
    onChoose(next);
  }
  return (
    <div ref={list} class={thumbnails.length > 8 ? "fk-tiles fk-many" : "fk-tiles"}>
      {thumbnails.map((each) => {
        const [{ detection, outcome, doubt }, { predicted, reviewed }] = [each, marksOf(each)];
        return (
          <button
            key={detection.id}
            type="button"
            class="fk-tile"
            title={doubt}
            aria-pressed={each === chosen}
            tabIndex={each === chosen ? 0 : -1}
            onClick={() => onChoose(each)}
            onKeyDown={onKeyDown}
          >
            <span class="fk-caption">
              <b>{titleOf(detection)}</b>
            </span>
            <SmallFk outcome={outcome} marks={{ predicted, reviewed }} />
            <span class="fk-caption muted">
              <span>{timeOfDay(seconds(detection.detectionTime))}</span>
              <span>F {fstatText(outcome.receipt?.wave)}</span>
            </span>
            {doubt && <span class="fk-badge fk-doubt">⚑ Review</span>}
            {detection.review && <span class="fk-badge fk-reviewed">✓ Reviewed</span>}
          </button>
        );
      })}
    </div>
  );
}
