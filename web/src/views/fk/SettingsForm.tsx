import { useEffect, useState } from "preact/hooks";
import type { Taper } from "../../fk/model";
import { Panel } from "../../ui/Panel";
import { type Entry, stationCode } from "./entries";
import { configured, NUMBERS, type NumberName, problemOf, type Settings, stepsOf } from "./settings";

interface Props {
  entry: Entry;
  settings: Settings;
  leftOut: Record<string, string>;
  onChange: (settings: Settings) => void;
}

interface Draft extends Pick<Settings, "taper" | "channels"> {
  texts: Partial<Record<NumberName, string>>;
}

const TAPERS: Record<Taper, string> = { cosine: "Cosine", hann: "Hann", none: "None" };
const HINTS: Partial<Record<NumberName, string>> = {
  leadS: "How long before the detection the window starts",
  stepS: "From one spectrum of the series to the next",
  limitSPerDeg: "The largest slowness of the grid",
  points: "Leave it empty to suit the band",
};

const draftOf = ({ taper, channels }: Settings): Draft => ({ taper, channels, texts: {} });

function applied(settings: Settings, { texts, ...choices }: Draft): Settings {
  const numbers = Object.entries(texts).map(([name, text]) => {
    const blank = name === "points" ? undefined : Number.NaN;
    return [name, text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : blank];
  });
  return { ...settings, ...choices, ...Object.fromEntries(numbers) };
}

/** A value takes effect on Enter or on leaving its field. While one is wrong, the last good ones hold. */
export function SettingsForm({ entry, settings, leftOut, onChange }: Props) {
  const [draft, setDraft] = useState(draftOf(settings));
  const [judged, setJudged] = useState(draft);
  const { setup } = entry;
  const problem = problemOf(applied(settings, judged), setup);
  useEffect(() => {
    // What is being typed in another field by now is kept.
    const isTyping = (name: string) => draft.texts[name as NumberName] !== judged.texts[name as NumberName];
    const texts = Object.fromEntries(Object.entries(draft.texts).filter(([name]) => isTyping(name)));
    setDraft((latest) => (latest === draft ? { ...draftOf(settings), texts } : latest));
    setJudged(draftOf(settings));
  }, [settings]);

  function commit(next: Draft): void {
    setDraft(next);
    setJudged(next);
    if (!problemOf(applied(settings, next), setup)) onChange(applied(settings, next));
  }
  const typed = (name: NumberName, text: string) => ({ ...draft, texts: { ...draft.texts, [name]: text } });
  const field = (name: NumberName) => (
    <label class="field" title={HINTS[name]}>
      <span>
        {NUMBERS[name].name}
        {name !== "points" && ` (${NUMBERS[name].unit})`}
      </span>
      <input
        inputMode={name === "leadS" ? "text" : "decimal"}
        value={draft.texts[name] ?? settings[name] ?? ""}
        placeholder={name === "points" ? `auto ${2 * stepsOf({ ...settings, points: 0 }, setup) + 1}` : ""}
        aria-invalid={problem?.name === name}
        aria-errormessage="fk-problem"
        onInput={(event) => setDraft(typed(name, event.currentTarget.value))}
        onChange={(event) => commit(typed(name, event.currentTarget.value))}
      />
    </label>
  );
  function toggle(id: string): void {
    const ids = setup.channels.map((each) => each.id);
    commit({ ...draft, channels: ids.filter((each) => draft.channels.includes(each) !== (each === id)) });
  }
  const reset = (
    <button type="button" title="Back to the configured settings" onClick={() => onChange(configured(entry))}>
      Reset
    </button>
  );
  return (
    <Panel title="Settings" class="fk-settings" tools={reset} padded>
      <div class="fk-fields">
        {(["leadS", "lengthS", "stepS"] as const).map(field)}
        <label class="field">
          <span>Taper</span>
          <select
            value={draft.taper}
            onChange={(event) => commit({ ...draft, taper: event.currentTarget.value as Taper })}
          >
            {Object.entries(TAPERS).map(([value, name]) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
        </label>
        {(["lowHz", "highHz", "limitSPerDeg", "points"] as const).map(field)}
      </div>
      {problem && (
        <p id="fk-problem" class="problem" role="alert">
          {problem.message}
        </p>
      )}
      <fieldset class="fk-channels">
        <legend>
          Channels, {draft.channels.length} of {setup.channels.length}
        </legend>
        {setup.channels.map(({ id, rateHz }) => (
          <label
            key={id}
            class={leftOut[id] && "fk-left-out"}
            title={`${id}, ${rateHz} Hz${leftOut[id] ? `: left out, having ${leftOut[id]}` : ""}`}
          >
            <input type="checkbox" checked={draft.channels.includes(id)} onChange={() => toggle(id)} />
            <span>{stationCode(id)}</span>
          </label>
        ))}
      </fieldset>
    </Panel>
  );
}
