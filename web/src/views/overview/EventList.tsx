import { bulletin, events, horizonS, MOST_EVENTS, pipelineState } from "../../live/twin";
import { amend, href } from "../../shell/route";
import { count, duration, EVENT_TYPE_NAMES } from "../../ui/format";
import { Empty, Failed, Loading, STARTING } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { VirtualTable } from "../../ui/VirtualTable";
import { COLUMNS } from "./entries";
import { FILTER_NAMES, type Filters, NOT_WEAK } from "./filters";
import { type Entry, ledger, VERDICTS } from "./ledger";

export const HORIZONS_S = [600, 3600, 21_600, 86_400, 604_800];

const SHOWN_COLUMNS = Object.values(COLUMNS);

interface Props {
  entries: Entry[];
  filters: Filters;
  selected?: string;
  staysPut: boolean;
  onSelect: (entry: Entry) => void;
}

const clear = () => amend(Object.fromEntries(FILTER_NAMES.map((name) => [name, undefined])));

export function EventList({ entries, filters, selected, staysPut, onSelect }: Props) {
  const [total, isFiltered] = [ledger.value.length, Object.values(filters).some(Boolean)];
  const bound = (name: keyof Filters) => ({
    value: filters[name],
    onInput: (event: Event) => amend({ [name]: (event.target as HTMLInputElement).value || undefined }),
  });
  const tools = (
    <>
      {isFiltered && (
        <button type="button" onClick={clear}>
          Clear filters
        </button>
      )}
      <select
        aria-label="Period"
        value={horizonS.value}
        onChange={(event) => amend({ span: event.currentTarget.value })}
      >
        {HORIZONS_S.map((spanS) => (
          <option key={spanS} value={spanS}>
            Last {duration(spanS)}
          </option>
        ))}
      </select>
    </>
  );
  const note =
    events.items.value && (isFiltered ? `${count(entries.length)} of ${count(total)}` : count(total));
  return (
    <Panel title="Events" note={note} tools={tools} class="overview-list">
      <search>
        <input type="search" aria-label="Search the events" placeholder="Search" {...bound("text")} />
        <select aria-label="Type" {...bound("type")}>
          <option value="">All types</option>
          {Object.entries(EVENT_TYPE_NAMES).map(([type, name]) => (
            <option key={type} value={type}>
              {name}
            </option>
          ))}
        </select>
        <input
          type="number"
          step="any"
          aria-label="Least magnitude"
          placeholder="M ≥"
          {...bound("magnitude")}
        />
        <select aria-label="Verdict" {...bound("verdict")}>
          <option value="">Any verdict</option>
          <option value={NOT_WEAK}>Not too weak</option>
          {Object.entries(VERDICTS).map(([verdict, { name }]) => (
            <option key={verdict} value={verdict}>
              {name}
            </option>
          ))}
        </select>
      </search>
      <div class="overview-rows">
        {entries.length ? (
          <VirtualTable
            label="Events"
            rows={entries}
            columns={SHOWN_COLUMNS}
            keyOf={(each) => each.id}
            isFaint={(each) => each.verdict === "weak"}
            sorting={{ title: "Time", isDescending: true }}
            selected={selected}
            staysPut={staysPut}
            onSelect={onSelect}
            onOpen={(each) => location.assign(href("events", each.id))}
          />
        ) : (
          <Nothing isHidden={total > 0} />
        )}
      </div>
      <Footnote />
    </Panel>
  );
}

function Nothing({ isHidden }: { isHidden: boolean }) {
  if (events.error.value) return <Failed error={events.error.value} retry={events.reload} />;
  if (!events.items.value) return <Loading />;
  if (isHidden)
    return <Empty title="No event passes the filters">Clear them, or choose a longer period.</Empty>;
  return (
    <Empty title={`No events in the last ${duration(horizonS.value)}`}>
      Choose a longer period, or <a href={href("stage")}>stage one</a>.
    </Empty>
  );
}

function Footnote() {
  const error = events.error.value ?? bulletin.error.value;
  const isCut = (events.items.value?.size ?? 0) >= MOST_EVENTS;
  return (
    <div class="overview-notes" role="status">
      {error && <p class="problem">The list may be behind. {error.message}</p>}
      {!error && !events.items.value && ledger.value.length > 0 && (
        <p>The true events are still being read.</p>
      )}
      {isCut && <p>Only the newest {count(MOST_EVENTS)} true events are shown.</p>}
      {pipelineState.value === "off" && <p>The pipeline is off, so no event is scored.</p>}
      {pipelineState.value === "starting" && (
        <p>
          <span class="spinner" />
          {STARTING}
        </p>
      )}
    </div>
  );
}
