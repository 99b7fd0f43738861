/** The true origin against the located one and its ellipse, or with the stations that picked it. */
import { useMemo } from "preact/hooks";
import type { Location, Place, Station } from "../../api/shapes";
import type { Subject } from "../../live/subject";
import { stations } from "../../live/twin";
import { outline } from "../../map/geometry";
import { Key, Legend } from "../../map/Legend";
import { MapView, type Marker, type Overlay } from "../../map/MapView";
import { amend, route } from "../../shell/route";
import { among, Choice } from "../../ui/Choice";
import { Panel } from "../../ui/Panel";
import type { StationRow } from "./rows";

const NEAREST_COUNT = 8;
const MARGIN = 1.3; // so that the legend does not cover the ellipse

const point = ({ longitude, latitude }: Place) => [longitude, latitude];

function ringOf(at: Location, scale = 1): Place[] {
  const ellipse = at.uncertainty?.ellipse;
  if (!ellipse) return [];
  return outline(at, {
    ...ellipse,
    semiMajorKm: scale * ellipse.semiMajorKm,
    semiMinorKm: scale * ellipse.semiMinorKm,
  });
}

export function OriginMap({
  subject: { truth, found },
  rows,
  selected,
}: {
  subject: Subject;
  rows?: readonly StationRow[];
  selected?: string;
}) {
  const extent = among(route.value.query.get("map"), ["origins", "stations"], found ? "origins" : "stations");
  const all = stations.items.value;
  const shown = useMemo(() => [...(all?.values() ?? [])], [all]);
  const ink = found?.status === "REVIEWED" ? "reviewed" : "found";
  const { fit, markers, overlay } = useMemo(() => {
    const located = [
      ...(found?.automatic ? [{ id: "Automatic", at: found.automatic.location, color: "found" }] : []),
      ...(found ? [{ id: "Located", at: found.location, color: ink }] : []),
    ];
    const marked = (
      { latitude, longitude }: Place,
      id: string,
      shape: Marker["shape"],
      color: string,
    ): Marker => ({ latitude, longitude, id, shape, color, radiusPx: 7 });
    const markers = [
      ...located.map(({ id, at, color }) => marked(at, id, "cross", color)),
      ...(truth ? [marked(truth, "True", "star", "truth")] : []),
    ];
    const placed = (some: readonly StationRow[]) =>
      some.flatMap((each): Station[] => (each.station ? [each.station] : []));
    const picked = placed(rows?.filter((each) => each.pick) ?? []);
    const chosen = placed(rows?.filter((each) => each.id === selected) ?? []);
    const origin = found?.location ?? (truth as Place);
    const overlay: Overlay = ({ context, path, color }) => {
      const rays = (to: readonly Place[], name: string, alpha: number) => {
        context.beginPath();
        path({ type: "MultiLineString", coordinates: to.map((each) => [point(origin), point(each)]) });
        Object.assign(context, { strokeStyle: color(name), globalAlpha: alpha });
        context.stroke();
      };
      if (extent === "stations") rays(picked, ink, 0.3);
      rays(chosen, "text", 0.8);
      for (const each of located.filter(({ at }) => at.uncertainty?.ellipse)) {
        context.beginPath();
        path({ type: "Polygon", coordinates: [ringOf(each.at).map(point)] });
        Object.assign(context, {
          fillStyle: color(each.color),
          strokeStyle: color(each.color),
          globalAlpha: 0.1,
        });
        context.fill();
        context.globalAlpha = 1;
        context.stroke();
      }
      context.globalAlpha = 1;
    };
    const around = picked.length ? picked : placed(rows?.slice(0, NEAREST_COUNT) ?? []);
    const fit = [
      ...markers,
      ...(extent === "stations" ? around : located.flatMap(({ at }) => ringOf(at, MARGIN))),
    ];
    return { fit, markers, overlay };
  }, [truth, found, rows, extent, selected]);
  const tools = (
    <Choice
      label="Extent of the map"
      value={extent}
      options={[
        ["origins", "Close up"],
        ["stations", "With stations"],
      ]}
      onChange={(map) => amend({ map })}
    />
  );
  return (
    <Panel title="Location" tools={tools} class="event-map">
      <MapView
        label="The true and the located origin"
        fit={fit}
        fitKey={extent}
        stations={shown}
        markers={markers}
        overlay={overlay}
        describe={(marker) => marker.id}
        onPick={(_, subject) => subject?.station && amend({ station: subject.station.id })}
      >
        <Legend>
          {truth && (
            <Key shape="star" color="truth">
              True
            </Key>
          )}
          {found && (
            <Key shape="cross" color={ink}>
              {found.automatic ? "Reviewed" : "Located"}
            </Key>
          )}
          {found?.automatic && (
            <Key shape="cross" color="found">
              Automatic
            </Key>
          )}
          {found?.location.uncertainty?.ellipse && (
            <Key shape="ring" color={ink}>
              90 % ellipse
            </Key>
          )}
        </Legend>
      </MapView>
    </Panel>
  );
}
