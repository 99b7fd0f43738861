import { useEffect, useRef } from "preact/hooks";
import { credentials } from "../api/http";
import { connection, role, signOut } from "../live/session";
import { theme, toggleTheme } from "../ui/theme";
import { ClockControl } from "./ClockControl";
import { href, route } from "./route";
import { VIEWS } from "./views";

const STATES = { connecting: "Connecting", live: "Live", lost: "Offline" };

export function Brand() {
  return (
    <span class="brand">
      <img src={`${import.meta.env.BASE_URL}icon.svg`} alt="" width="22" height="22" />
      <span>seistwin</span>
    </span>
  );
}

export function Bar() {
  const { view, id, query } = route.value;
  // The open event and station follow the user from view to view.
  const open = useRef<Record<string, string>>({}).current;
  const eventId = view === "events" || view === "fk" ? id : view === "overview" ? query.get("event") : null;
  if (eventId) open.events = open.fk = eventId;
  if (view === "stations" && id) open.stations = id;

  useEffect(() => {
    function switchView(event: KeyboardEvent): void {
      const isTyping = (event.target as Element).closest?.("input, select, textarea");
      const chosen = VIEWS[Number(event.key) - 1];
      if (chosen && !isTyping && !event.ctrlKey && !event.metaKey && !event.altKey) {
        location.hash = href(chosen.name, open[chosen.name]);
      }
    }
    addEventListener("keydown", switchView);
    return () => removeEventListener("keydown", switchView);
  }, [open]);

  const other = theme.value === "dark" ? "light" : "dark";
  return (
    <header class="bar">
      <Brand />
      <nav aria-label="Views">
        {VIEWS.map(({ name, title }, index) => (
          <a
            key={name}
            href={href(name, open[name])}
            title={`Key ${index + 1}`}
            aria-keyshortcuts={String(index + 1)}
            aria-current={name === view ? "page" : undefined}
          >
            {title}
          </a>
        ))}
      </nav>
      <span class={`connection ${connection.value}`} role="status">
        <span>{STATES[connection.value]}</span>
      </span>
      <ClockControl />
      {role.value === "read" && <span class="tag muted">Read only</span>}
      {credentials.token && (
        <button type="button" onClick={signOut}>
          Sign out
        </button>
      )}
      <button type="button" class="icon" onClick={toggleTheme} title={`Use the ${other} theme`}>
        <svg viewBox="0 0 14 14" role="img" aria-label={`Use the ${other} theme`}>
          <circle cx="7" cy="7" r="6" fill="none" stroke="currentColor" stroke-width="1.4" />
          <path d="M7 1a6 6 0 0 1 0 12Z" />
        </svg>
      </button>
    </header>
  );
}
