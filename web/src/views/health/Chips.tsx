import "./chips.css";
import { useState } from "preact/hooks";
import type { Station } from "../../api/shapes";
import { href } from "../../shell/route";
import { StatusMark } from "../../ui/StatusMark";

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

function onKeyDown(event: KeyboardEvent): void {
  const link = event.currentTarget as HTMLElement;
  const links = [...(link.closest("ul")?.querySelectorAll("a") ?? [])];
  const across = links.filter((each) => each.offsetTop === links[0]?.offsetTop).length;
  const step = { ...STEPS, ArrowUp: -across, ArrowDown: across }[event.key];
  if (!step) return;
  event.preventDefault();
  links[Math.max(0, Math.min(links.length - 1, links.indexOf(link as HTMLAnchorElement) + step))]?.focus();
}

interface Props {
  stations: readonly Station[];
  /** Marks alone, with no codes. */
  isDense?: boolean;
  current?: string;
}

/** Links to stations: one stop for Tab, and arrows within. */
export function Chips({ stations, isDense, current }: Props) {
  const [focused, setFocused] = useState<string>();
  const stop = stations.some((each) => each.id === focused) ? focused : stations[0]?.id;
  return (
    <ul class={isDense ? "health-chips health-chips-dense" : "health-chips"}>
      {stations.map(({ id, name, network, status }) => (
        <li key={id}>
          <a
            href={href("stations", id)}
            title={`${id} · ${name}`}
            aria-label={`${id} ${status}`}
            aria-current={id === current || undefined}
            data-status={status}
            tabIndex={id === stop ? 0 : -1}
            onFocus={() => setFocused(id)}
            onKeyDown={onKeyDown}
          >
            <StatusMark status={status} />
            {!isDense && <span>{id.slice(network.length + 1)}</span>}
          </a>
        </li>
      ))}
    </ul>
  );
}
