/** The whole network's state of health. */
import "./health.css";
import { useMemo } from "preact/hooks";
import type { Station, Status } from "../../api/shapes";
import { stations } from "../../live/twin";
import { amend, href, route } from "../../shell/route";
import { among, Choice } from "../../ui/Choice";
import { count } from "../../ui/format";
import { Empty, Failed, Loading } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { StatusMark } from "../../ui/StatusMark";
import { CHIP_PX, Chips, type Detail } from "./Chips";
import { chunked, countsOf, type Group, pagesOf } from "./groups";
import { type Health, reasonsOf, useHealth, worstFirst } from "./monitors";

const STATUSES: Status[] = ["RED", "YELLOW", "GREEN"];
const [MOST_NAMED, MOST_CODED, AILING_A_PAGE] = [30, 600, 50];

const asnOf = (station: Station) => `AS${station.asn}`;
const networkOf = (station: Station) => station.network;

export default function HealthView() {
  const all = stations.items.value;
  if (all) return <Network all={all} />;
  return stations.error.value ? <Failed error={stations.error.value} retry={stations.reload} /> : <Loading />;
}

function narrow(changes: Record<string, string | undefined>): void {
  amend({ ...changes, page: undefined, ailing: undefined });
}

function Network({ all }: { all: ReadonlyMap<string, Station> }) {
  const { query } = route.value;
  const [text, group] = [query.get("q") ?? "", query.get("group")];
  const by = among(query.get("by"), ["asn", "network"], "network");
  const status = among(query.get("status"), STATUSES, "");
  const nameOf = by === "asn" ? asnOf : networkOf;
  const matching = useMemo(() => {
    const wanted = text.trim().toLowerCase();
    const words = (each: Station) =>
      `${each.id} ${each.name} ${each.array ?? ""} ${asnOf(each)}`.toLowerCase();
    return [...all.values()].filter(
      (each) => (!group || nameOf(each) === group) && words(each).includes(wanted),
    );
  }, [all, text, group, by]);
  const shown = useMemo(
    () => matching.filter((each) => !status || each.status === status),
    [matching, status],
  );
  const pages = useMemo(() => pagesOf(shown, nameOf), [shown, by]);
  const [counts, page] = [countsOf(matching), pageOf("page", pages.length)];
  const tools = (
    <>
      {group && (
        <button
          type="button"
          aria-pressed="true"
          title="Show every group"
          onClick={() => narrow({ group: undefined })}
        >
          {group} ×
        </button>
      )}
      <input
        type="search"
        aria-label="Filter stations"
        placeholder="Code, name, array or ASN"
        value={text}
        onInput={(event) => narrow({ q: event.currentTarget.value || undefined })}
      />
      <Choice
        label="Grouping"
        value={by}
        options={[
          ["network", "By network"],
          ["asn", "By ASN"],
        ]}
        onChange={(by) => narrow({ by, group: undefined })}
      />
      <Pager name="page" label="stations" total={pages.length} />
    </>
  );
  return (
    <div class="health">
      <fieldset class="health-counts" aria-label="Show only one status">
        {STATUSES.map((each) => (
          <button
            key={each}
            type="button"
            aria-pressed={each === status}
            onClick={() => narrow({ status: each === status ? undefined : each })}
          >
            <b>{count(counts[each])}</b> <StatusMark status={each} named />
          </button>
        ))}
        <div class="health-share" aria-hidden="true">
          {STATUSES.filter((each) => counts[each]).map((each) => (
            <span key={each} style={{ flexGrow: counts[each], background: `var(--${each.toLowerCase()})` }} />
          ))}
        </div>
      </fieldset>
      <Panel title="Stations" note={`${count(shown.length)} of ${count(all.size)}`} tools={tools}>
        {shown.length ? (
          <div class="health-groups">
            {pages[page]?.map((each) => (
              <GroupCard
                key={each.name}
                group={each}
                detail={shown.length > MOST_CODED ? "mark" : shown.length > MOST_NAMED ? "code" : "name"}
                isAlone={pages[page]?.length === 1}
              />
            ))}
          </div>
        ) : (
          <Empty title="No station matches">
            <a href={href("health")}>Show them all</a>
          </Empty>
        )}
      </Panel>
      <Ailing stations={shown} isFiltered={shown.length < all.size} />
    </div>
  );
}

function GroupCard({ group, detail, isAlone }: { group: Group; detail: Detail; isAlone: boolean }) {
  const { name, counts, size, stations } = group;
  // As wide as its stations in one row, so that small groups share a line.
  const widthPx = 16 + Math.max(stations.length * CHIP_PX[detail], 134);
  return (
    <section aria-label={name} style={{ flex: `${stations.length} 1 ${widthPx}px` }}>
      <header>
        <h3>{name}</h3>
        {STATUSES.filter((each) => counts[each]).map((each) => (
          <span key={each} class="status">
            <StatusMark status={each} /> {count(counts[each])}
          </span>
        ))}
      </header>
      <Chips stations={stations} detail={detail} />
      {!isAlone && size > stations.length && (
        <button type="button" onClick={() => narrow({ group: name })}>
          Show all {count(size)}
        </button>
      )}
    </section>
  );
}

/** Counted from 0 here, and from 1 in the address. */
function pageOf(name: string, total: number): number {
  return Math.max(0, Math.min(total, Math.trunc(Number(route.value.query.get(name))) || 1) - 1);
}

function Pager({ name, label, total }: { name: string; label: string; total: number }) {
  const page = pageOf(name, total) + 1;
  if (total < 2) return null;
  return (
    <span class="status">
      <button
        type="button"
        aria-label={`Previous ${label}`}
        disabled={page === 1}
        onClick={() => amend({ [name]: page - 1 })}
      >
        ‹
      </button>
      {page} of {total}
      <button
        type="button"
        aria-label={`Next ${label}`}
        disabled={page === total}
        onClick={() => amend({ [name]: page + 1 })}
      >
        ›
      </button>
    </span>
  );
}

function Ailing({ stations, isFiltered }: { stations: readonly Station[]; isFiltered: boolean }) {
  const ailing = useMemo(
    () => stations.filter((each) => each.status !== "GREEN").sort(worstFirst),
    [stations],
  );
  const pages = chunked(ailing, AILING_A_PAGE);
  const page = pages[pageOf("ailing", pages.length)] ?? [];
  const health = useHealth("ailing", page);
  const tools = <Pager name="ailing" label="ailing stations" total={pages.length} />;
  return (
    <Panel title="Needing attention" note={count(ailing.length)} tools={tools}>
      {page.length ? (
        <ul class="health-ailing">
          {page.map((each) => (
            <li key={each.id}>
              <p>
                <StatusMark status={each.status} />
                <a href={href("stations", each.id)}>{each.id}</a>
                <span class="muted">{!each.id.endsWith(`.${each.name}`) && each.name}</span>
                <a href={href("health", undefined, { by: "asn", group: asnOf(each) })}>{asnOf(each)}</a>
              </p>
              <p>{explained(health.value?.get(each.id)) ?? health.error?.message ?? "Loading…"}</p>
            </li>
          ))}
        </ul>
      ) : (
        <Empty title={isFiltered ? "None of these is ailing" : "Every station is GREEN"}>
          <a href={href("stage")}>Stage a fault</a> to see one change. The monitors look some minutes back.
        </Empty>
      )}
    </Panel>
  );
}

function explained(health?: Health): string | undefined {
  if (!health) return undefined;
  const struck = health.channels.filter((each) => each.status !== "GREEN");
  const codes = struck.map((each) => each.channel_id.split(".").at(-1)).join(" ");
  const reasons = reasonsOf(health).join(", ") || "over a limit of the configuration";
  return struck.length && struck.length < health.channels.length ? `${codes}: ${reasons}` : reasons;
}
