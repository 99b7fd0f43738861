import type { ComponentChildren } from "preact";
import { MARKER_SHAPES, type Marker } from "./symbols";

/** A child of `MapView`, holding `Key`s or `StatusMark`s. */
export function Legend({ children }: { children: ComponentChildren }) {
  return <div class="map-legend">{children}</div>;
}

const DASHES = { line: "none", dashes: "0.9 0.6", dots: "0.3 0.4" };

interface KeyProps {
  shape: Marker["shape"] | keyof typeof DASHES;
  color: string;
  children?: ComponentChildren;
}

export function Key({ shape, color, children }: KeyProps) {
  const dashes = DASHES[shape as keyof typeof DASHES];
  const { outline, fill } = dashes
    ? { outline: "M-1.2 0H1.2", fill: 0 }
    : MARKER_SHAPES[shape as Marker["shape"]];
  return (
    <span class="status">
      <svg
        width="12"
        height="12"
        viewBox="-1.2 -1.2 2.4 2.4"
        aria-hidden="true"
        style={{ color: `var(--${color})` }}
      >
        <path
          d={outline}
          fill="currentColor"
          fill-opacity={fill}
          stroke="currentColor"
          stroke-width="0.28"
          stroke-dasharray={dashes}
        />
      </svg>
      {children}
    </span>
  );
}
