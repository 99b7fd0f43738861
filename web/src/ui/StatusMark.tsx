import type { Status } from "../api/shapes";

/** In a square from -1 to 1. The shapes differ, so that colour is never the only sign. */
export const STATUS_SHAPES: Record<Status, string> = {
  GREEN: "M0-.9 1 .8H-1Z",
  YELLOW: "M0-1 1 0 0 1-1 0Z",
  RED: "M-.8-.8H.8V.8H-.8Z",
};

export function StatusMark({ status, named }: { status: Status; named?: boolean }) {
  return (
    <span class="status" style={{ color: `var(--${status.toLowerCase()})` }}>
      <svg width="10" height="10" viewBox="-1 -1 2 2" role="img" aria-label={status} aria-hidden={named}>
        <path d={STATUS_SHAPES[status]} fill="currentColor" />
      </svg>
      {named && status}
    </span>
  );
}
