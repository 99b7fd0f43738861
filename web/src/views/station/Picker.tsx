import { useMemo, useState } from "preact/hooks";
import type { Station } from "../../api/shapes";
import { count } from "../../ui/format";
import { StatusMark } from "../../ui/StatusMark";

const MOST_SHOWN = 12;

/** A search by code, name or array. Codes that begin with the text come first. */
export function Picker({ all, onPick }: { all: ReadonlyMap<string, Station>; onPick: (id: string) => void }) {
  const [text, setText] = useState<string>();
  const [place, setPlace] = useState(0);
  const matches = useMemo(() => {
    if (text === undefined) return [];
    const wanted = text.trim().toUpperCase();
    const leads = ({ id }: Station) => Number(id.startsWith(wanted) || id.includes(`.${wanted}`));
    return [...all.values()]
      .filter((each) => `${each.id} ${each.name} ${each.array ?? ""}`.toUpperCase().includes(wanted))
      .sort((a, b) => leads(b) - leads(a));
  }, [all, text]);
  const shown = matches.slice(0, MOST_SHOWN);

  function search(next: string | undefined): void {
    setText(next);
    setPlace(0);
  }

  function pick(station?: Station): void {
    if (!station) return;
    search(undefined);
    onPick(station.id);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && text === undefined) search("");
    else if (step) setPlace((place + step + shown.length) % Math.max(shown.length, 1));
    else if (event.key === "Enter") pick(shown[place]);
    else if (event.key === "Escape") search(undefined);
    else return;
    event.preventDefault();
  }

  return (
    <div class="station-picker">
      <input
        type="text"
        role="combobox"
        aria-label="Find a station"
        aria-controls="station-options"
        aria-expanded={text !== undefined}
        aria-activedescendant={shown[place] && `station-option-${place}`}
        autocomplete="off"
        placeholder="Find a station by code, name or array"
        value={text ?? ""}
        onInput={(event) => search(event.currentTarget.value)}
        onClick={() => search(text ?? "")}
        onBlur={() => search(undefined)}
        onKeyDown={onKeyDown}
      />
      <div id="station-options" role="listbox" aria-label="Stations" hidden={text === undefined}>
        {shown.map((each, n) => (
          <button
            key={each.id}
            id={`station-option-${n}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={n === place}
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => pick(each)}
          >
            <StatusMark status={each.status} /> {each.id} <span class="muted">{each.name}</span>
          </button>
        ))}
        {matches.length > shown.length && (
          <p class="muted">and {count(matches.length - shown.length)} more</p>
        )}
        {!matches.length && <p class="muted">No station matches</p>}
      </div>
    </div>
  );
}
