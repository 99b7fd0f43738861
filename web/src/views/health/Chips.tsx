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

/** How much is said of each station besides its mark, and the room that this takes with the gap. */
export const CHIP_PX = { mark: 20, code: 67, name: 223 };
export type Detail = keyof typeof CHIP_PX;

interface Props {
  stations: readonly Station[];
  detail?: Detail;
  current?: string;
}

/** Links to stations: one stop for Tab, and arrows within. */
export function Chips({ stations, detail = "code", current }: Props) {
  const [focused, setFocused] = useState<string>();
  const stop = stations.some((each) => each.id === focused) ? focused : stations[0]?.id;
  return (
    <ul class={`health-chips health-chips-${detail}`}>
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
            {detail !== "mark" && <span>{id.slice(network.length + 1)}</span>}
            {detail === "name" && !id.endsWith(`.${name}`) && <span class="muted">{name}</span>}
          </a>
        </li>
      ))}
    </ul>
  );
}
