/** A map of any scale, in three canvases, so that an animation redraws only the top one. */
import "./map.css";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Place, Station } from "../api/shapes";
import { place as placeText } from "../ui/format";
import { StatusMark } from "../ui/StatusMark";
import { useSize } from "../ui/size";
import { palette } from "../ui/theme";
import { atlases } from "./atlas";
import { fitted, type Point, panned, placeAt, vectorsOf, zoomed } from "./camera";
import { type Moves, watchGestures, ZOOM_STEP } from "./gestures";
import { type Overlay, Painter } from "./painter";
import type { Marker, Subject } from "./symbols";

export type { Overlay } from "./painter";
export type { Scene } from "./scene";
export type { Marker, Subject } from "./symbols";

/** Keep lists and `overlay` the same from one rendering to the next (`useMemo`): a change redraws a layer. */
interface Props {
  label: string;
  /** The map shows all of these, until the user moves it. */
  fit: readonly Place[];
  /** When it changes, the user's move is forgotten. */
  fitKey?: unknown;
  /** Brought into view when it changes. */
  reveal?: Place;
  stations?: readonly Station[];
  markers?: readonly Marker[];
  overlay?: Overlay;
  /** A marker's tooltip. */
  describe?: (marker: Marker) => ComponentChildren;
  /** A click, a tap, or Enter for the middle; with the station or marker there, if any. */
  onPick?: (place: Place, subject?: Subject) => void;
  /** Whether a click on bare ground does something. */
  isAiming?: boolean;
  /** A `Legend`, which goes below the map, or what is laid over it. */
  children?: ComponentChildren;
}

const NONE: readonly never[] = [];
const [MOUSE_REACH_PX, FINGER_REACH_PX] = [8, 18];
const KEYS = "Arrows pan, plus and minus zoom, 0 fits, and Enter picks the middle.";

export function MapView(props: Props) {
  const { label, fit, fitKey, reveal, stations = NONE, markers = NONE, overlay, describe, isAiming } = props;
  const surface = useRef<HTMLDivElement>(null);
  const size = useSize(surface);
  const painter = useMemo(() => new Painter(), []);
  const [hover, setHover] = useState<{ point: Point; place: Place; subject?: Subject }>();
  const latest = useRef(props);
  latest.current = props;

  const home = useMemo(() => fitted(fit, size), [fit, size]);
  // Stations in trouble are drawn last, so that none is hidden.
  const ordered = useMemo(
    () => ["GREEN", "YELLOW", "RED"].flatMap((status) => stations.filter((each) => each.status === status)),
    [stations],
  );

  const moves = useMemo((): Moves => {
    const middle = (): Point => [painter.size.width / 2, painter.size.height / 2];
    return {
      pan(byPx) {
        setHover(undefined);
        painter.moveTo(panned(painter.camera, painter.size, byPx));
      },
      zoom(factor, anchor = middle()) {
        setHover(undefined);
        painter.moveTo(zoomed(painter.camera, painter.size, factor, anchor));
      },
      fit: () => painter.moveTo(undefined),
      tap(point = middle(), isFinger) {
        const place = placeAt(painter.projection, point);
        const subject = painter.subjectAt(point, isFinger ? FINGER_REACH_PX : MOUSE_REACH_PX);
        if (place) latest.current.onPick?.(place, subject);
      },
      hover(point) {
        const place = point && placeAt(painter.projection, point);
        setHover(place && { point, place, subject: painter.subjectAt(point, MOUSE_REACH_PX) });
      },
    };
  }, []);

  useLayoutEffect(() => {
    const element = surface.current as HTMLElement;
    const ends = [painter.attach([...element.querySelectorAll("canvas")]), watchGestures(element, moves)];
    return () => {
      for (const end of ends) end();
    };
  }, []);
  useLayoutEffect(moves.fit, [fitKey]);
  useLayoutEffect(() => painter.frame(home, size), [home, size, palette.value, atlases.value]);
  useLayoutEffect(
    () => painter.show({ stations: ordered, markers, vectors: vectorsOf([...ordered, ...markers]) }),
    [ordered, markers],
  );
  useLayoutEffect(() => painter.lay(overlay), [overlay]);
  useLayoutEffect(() => reveal && painter.reveal(reveal), [reveal?.latitude, reveal?.longitude]);

  const { station, marker } = hover?.subject ?? {};
  const tip = station ? <StationTip station={station} /> : marker && describe?.(marker);
  const decimals = Math.max(1, Math.ceil(Math.log10(painter.camera.pxPerRad / 57)));
  return (
    <div class="map">
      <div
        ref={surface}
        class="map-surface"
        role="application"
        aria-label={label}
        aria-description={KEYS}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it has keys of its own
        tabIndex={0}
        data-cursor={isAiming ? "aim" : hover?.subject && props.onPick ? "pick" : undefined}
      >
        <canvas />
        <canvas />
        <canvas />
      </div>
      <div class="map-buttons">
        <button type="button" aria-label="Zoom in" title="Zoom in (+)" onClick={() => moves.zoom(ZOOM_STEP)}>
          +
        </button>
        <button
          type="button"
          aria-label="Zoom out"
          title="Zoom out (−)"
          onClick={() => moves.zoom(1 / ZOOM_STEP)}
        >
          −
        </button>
        <button type="button" aria-label="Fit the map" title="Fit the map (0)" onClick={moves.fit}>
          <svg viewBox="0 0 12 12" width="12" aria-hidden="true">
            <path
              d="M1 4V1h3M8 1h3v3M11 8v3H8M4 11H1V8"
              fill="none"
              stroke="currentColor"
              stroke-width="1.3"
            />
          </svg>
        </button>
      </div>
      {props.children}
      {hover && (
        <span class="map-place">{placeText(hover.place.latitude, hover.place.longitude, decimals)}</span>
      )}
      {hover && tip && (
        <div
          class="map-tip"
          role="tooltip"
          style={{
            left: `${hover.point[0]}px`,
            top: `${hover.point[1]}px`,
            translate: [hover.point[0] > size.width / 2, hover.point[1] > size.height / 2]
              .map((isFar) => (isFar ? "calc(-100% - 10px)" : "12px"))
              .join(" "),
          }}
        >
          {tip}
        </div>
      )}
    </div>
  );
}

function StationTip({ station }: { station: Station }) {
  return (
    <>
      <b>{station.id}</b> <StatusMark status={station.status} named />
      <p>{station.array ? `${station.name} (array ${station.array})` : station.name}</p>
      <p class="muted">
        {placeText(station.latitude, station.longitude)} · AS{station.asn}
      </p>
    </>
  );
}
