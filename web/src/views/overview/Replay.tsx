import type { Signal } from "@preact/signals";
import { useEffect, useState } from "preact/hooks";
import { tickS } from "../../live/clock";
import { fixed } from "../../ui/format";

const REPLAY_MS = 12_000;

interface Props {
  originS: number;
  /** From the origin until the waves have left the network. */
  spanS: number;
  /** Since the origin; undefined while the map shows the twin's now. */
  replayS: Signal<number | undefined>;
}

function elapsedText(elapsedS: number): string {
  if (elapsedS < 59.95) return fixed(elapsedS, 1, " s");
  const wholeS = Math.round(elapsedS);
  return `${Math.floor(wholeS / 60)} min ${String(wholeS % 60).padStart(2, "0")} s`;
}

/** It goes no further than the twin's now. */
export function Replay({ originS, spanS, replayS }: Props) {
  const [isPlaying, setPlaying] = useState(false);
  const ageS = Math.max(0, tickS.value - originS);
  const [endS, isLive] = [Math.min(ageS, spanS), replayS.value === undefined];

  useEffect(() => {
    if (!isPlaying) return;
    const [fromS, beganMs] = [(replayS.peek() ?? endS) < endS ? (replayS.peek() ?? 0) : 0, performance.now()];
    let frame = requestAnimationFrame(function step() {
      const reachedS = fromS + (endS * (performance.now() - beganMs)) / REPLAY_MS;
      replayS.value = reachedS < endS ? reachedS : undefined;
      if (reachedS < endS) frame = requestAnimationFrame(step);
      else setPlaying(false);
    });
    return () => cancelAnimationFrame(frame);
  }, [isPlaying]);

  function hold(atS: number | undefined): void {
    setPlaying(false);
    replayS.value = atS;
  }

  const shown = isLive && ageS > spanS ? "Waves have passed" : `+${elapsedText(replayS.value ?? ageS)}`;
  return (
    <fieldset class="overview-replay" aria-label="Wavefronts">
      <span>{shown}</span>
      <input
        type="range"
        aria-label="Time since the origin"
        aria-valuetext={shown}
        max={200}
        value={isLive ? 200 : (200 * (replayS.value ?? 0)) / endS}
        onInput={(event) => hold((event.currentTarget.valueAsNumber * endS) / 200)}
      />
      <button type="button" onClick={() => setPlaying(!isPlaying)}>
        {isPlaying ? "Hold" : "Replay"}
      </button>
      <button type="button" aria-pressed={isLive} onClick={() => hold(undefined)}>
        Now
      </button>
    </fieldset>
  );
}
