import { useEffect, useRef, useState } from "preact/hooks";
import { useSize } from "../../ui/size";
import { palette } from "../../ui/theme";
import { arranged, drawSection, LEFT_PX, RIGHT_PX, type Scene, type Span } from "./section";

interface Props extends Scene {
  /** With no span, the whole again. */
  onZoom: (span?: Span) => void;
  onSelect: (stationId: string) => void;
}

const LEAST_DRAG_PX = 8;
const KEYS = "Plus and minus zoom, left and right pan, 0 shows the whole, and up and down choose a station.";

/** The span between two shares of another. */
export function part([startS, endS]: Span, from: number, to: number): Span {
  return [startS + from * (endS - startS), startS + to * (endS - startS)];
}

export function SectionPlot({ onZoom, onSelect, ...scene }: Props) {
  const { section, span, selected } = scene;
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(canvas);
  const [drag, setDrag] = useState<{ from: number; to: number }>();
  useEffect(() => {
    if (canvas.current && size.width) drawSection(canvas.current, size, scene);
  }, [section, ...span, scene.isEven, scene.picks, scene.trueId, selected, size, palette.value]);

  const xOf = (event: PointerEvent) => Math.min(Math.max(event.offsetX, LEFT_PX), size.width - RIGHT_PX);
  const shareAt = (x: number) => (x - LEFT_PX) / (size.width - LEFT_PX - RIGHT_PX);

  function select(place: number): void {
    const trace = section.traces[place];
    if (trace) onSelect(trace.station_id);
  }

  function onPointerUp(event: PointerEvent): void {
    if (!drag) return;
    setDrag(undefined);
    const [left, right] = [Math.min(drag.from, xOf(event)), Math.max(drag.from, xOf(event))];
    const offsets = arranged(scene, size).ys.map((y) => Math.abs(y - event.offsetY));
    if (right - left < LEAST_DRAG_PX) select(offsets.indexOf(Math.min(...offsets)));
    else onZoom(part(span, shareAt(left), shareAt(right)));
  }

  function onKeyDown(event: KeyboardEvent): void {
    const place = section.traces.findIndex((each) => each.station_id === selected);
    const actions: Record<string, () => void> = {
      "+": () => onZoom(part(span, 0.25, 0.75)),
      "-": () => onZoom(part(span, -0.5, 1.5)),
      "0": () => onZoom(),
      ArrowLeft: () => onZoom(part(span, -0.25, 0.75)),
      ArrowRight: () => onZoom(part(span, 0.25, 1.25)),
      ArrowUp: () => select(place - 1),
      ArrowDown: () => select(place + 1),
    };
    const action = actions[event.key === "=" ? "+" : event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  const arrivalCount = section.traces
    .flatMap((each) => each.arrivals)
    .filter((each) => each.event_id === scene.trueId).length;
  return (
    <div class="event-plot">
      <canvas
        ref={canvas}
        tabIndex={0}
        aria-label={`${section.traces.length} traces by distance, with ${arrivalCount} true arrivals`}
        aria-description={KEYS}
        onPointerDown={(event) => {
          if (event.button) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          setDrag({ from: xOf(event), to: xOf(event) });
        }}
        onPointerMove={(event) => drag && setDrag({ ...drag, to: xOf(event) })}
        onPointerUp={onPointerUp}
        onPointerCancel={() => setDrag(undefined)}
        onDblClick={() => onZoom()}
        onKeyDown={onKeyDown}
      />
      {drag && (
        <div
          class="event-brush"
          style={{ left: `${Math.min(drag.from, drag.to)}px`, width: `${Math.abs(drag.to - drag.from)}px` }}
        />
      )}
    </div>
  );
}
