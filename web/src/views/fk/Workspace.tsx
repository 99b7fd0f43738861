/** An event's detections at arrays, and the bench for the one that is chosen. */
import { useEffect, useMemo, useRef } from "preact/hooks";
import { RANKS } from "../../fk/client";
import { amend, route } from "../../shell/route";
import { count } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { Bench } from "./Bench";
import { doubtOf, type Entry, RULE } from "./entries";
import type { Reviewing } from "./Measurement";
import { type Outcome, useOutcomes } from "./outcomes";
import { SMALL_RING_S_PER_DEG } from "./Spectrum";
import { thumbnailOrders } from "./settings";
import { type Thumbnail, Thumbnails } from "./Thumbnails";

interface Props extends Omit<Reviewing, "entry"> {
  /** At least one. */
  entries: Entry[];
  otherCount: number;
}

const choose = ({ detection }: Entry) => amend({ detection: detection.id });

export function Workspace({ entries, otherCount, ...reviewing }: Props) {
  const orders = useMemo(() => thumbnailOrders(entries), [entries]);
  const outcomes = useOutcomes(orders, RANKS.thumbnail);
  const thumbnails = entries.map((entry, n): Thumbnail => {
    const outcome = outcomes[n] as Outcome;
    return { ...entry, outcome, doubt: doubtOf(entry, outcome.receipt?.wave) };
  });
  const wanted = route.value.query.get("detection");
  const index = entries.findIndex((each) => each.detection.id === wanted);
  const chosen = thumbnails[Math.max(index, 0)] as Thumbnail;
  const doubtCount = thumbnails.filter((each) => each.doubt).length;
  const others = [...thumbnails.slice(index + 1), ...thumbnails.slice(0, Math.max(index, 0))];
  const next = others.find((each) => each.doubt);

  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    if (index < 0) choose(chosen);
  }, [index]);
  useEffect(() => {
    function onKeyDown({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): void {
      const isTyping = (target as Element).matches("input:not([type=checkbox]), select");
      if (key === "n" && next && !(isTyping || ctrlKey || metaKey || altKey)) choose(next);
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [next?.detection.id]);

  // The same element is not drawn again, which spares the bench while thumbnails come in.
  const bench = useMemo(
    () => <Bench key={chosen.detection.id} entry={chosen} isFollowing={isShown.current} {...reviewing} />,
    [chosen.detection, chosen.setup, chosen.doubt, ...Object.values(reviewing)],
  );

  return (
    <div class="fk-grid">
      <Panel title="Array detections" note={entries.length} class="fk-thumbnails">
        <div class="fk-queue">
          <span class={doubtCount ? "fk-doubt" : "muted"}>
            {doubtCount ? `⚑ ${doubtCount} to review` : "None needs review"}
          </span>
          <button
            type="button"
            aria-label="Next to review"
            aria-keyshortcuts="n"
            title="The next that needs review (N)"
            disabled={!next}
            onClick={() => next && choose(next)}
          >
            Next ›
          </button>
        </div>
        <div class="fk-scroll">
          <Thumbnails thumbnails={thumbnails} chosen={chosen} onChoose={choose} />
        </div>
        <footer>
          {otherCount > 0 && (
            <p>
              {otherCount === 1 ? "1 other detection has" : `${count(otherCount)} other detections have`} no
              FK, not being at an array.
            </p>
          )}
          <details>
            <summary>What needs review?</summary>
            {RULE} The square marks the prediction, and the ring {SMALL_RING_S_PER_DEG} s/°.
          </details>
        </footer>
      </Panel>
      {bench}
    </div>
  );
}
