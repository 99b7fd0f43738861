import { useState } from "preact/hooks";
import { clock, setClock, tickS } from "../live/clock";
import { connection, mayChange } from "../live/session";
import { date, timeOfDay } from "../ui/format";

const SPEEDS = [1, 2, 5, 10, 30, 60];
const PROBLEM_SHOWN_MS = 6000;

function Time() {
  return (
    <time>
      <span class="muted">{date(tickS.value)}</span> <b>{timeOfDay(tickS.value)}</b>{" "}
      <span class="muted">UTC</span>
    </time>
  );
}

export function ClockControl() {
  const [problem, setProblem] = useState<string>();
  if (!clock.value) return null;
  const { speed, paused } = clock.value;
  const change = (changes: Parameters<typeof setClock>[0]) =>
    setClock(changes).catch((error) => {
      setProblem(error.message);
      setTimeout(() => setProblem(undefined), PROBLEM_SHOWN_MS);
    });
  return (
    <fieldset class="clock" aria-label="Clock" disabled={!mayChange.value || connection.value !== "live"}>
      <Time />
      <button
        type="button"
        class={paused ? "icon primary" : "icon"}
        title={paused ? "Resume" : "Pause"}
        onClick={() => change({ paused: !paused })}
      >
        <svg viewBox="0 0 14 14" role="img" aria-label={paused ? "Resume" : "Pause"}>
          <path d={paused ? "M3.5 2 12 7l-8.5 5Z" : "M3 2h3v10H3ZM8 2h3v10H8Z"} />
        </svg>
      </button>
      <select
        aria-label="Speed"
        value={speed}
        onChange={(e) => change({ speed: Number(e.currentTarget.value) })}
      >
        {[...new Set([...SPEEDS, speed])]
          .sort((a, b) => a - b)
          .map((each) => (
            <option key={each} value={each}>
              {each}×
            </option>
          ))}
      </select>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
    </fieldset>
  );
}
