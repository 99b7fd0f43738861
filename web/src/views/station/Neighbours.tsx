import { useMemo } from "preact/hooks";
import type { Station } from "../../api/shapes";
import { byDistanceFrom } from "../../map/geometry";
import { stationList } from "../../map/live";
import { MapView, type Marker } from "../../map/MapView";
import { href } from "../../shell/route";
import { Panel } from "../../ui/Panel";

const FITTED_COUNT = 6;

export function Neighbours({ station }: { station: Station }) {
  const { id, latitude, longitude } = station;
  const fit = useMemo(
    () => byDistanceFrom(station, stationList.peek()).slice(0, FITTED_COUNT),
    [id, stationList.value.length],
  );
  const markers = useMemo(
    (): Marker[] => [
      { id, latitude, longitude, shape: "ring", color: "accent", radiusPx: 9, label: id.split(".")[1] },
    ],
    [id],
  );
  return (
    <Panel title="Neighbours" class="station-map">
      <MapView
        label="Map of the nearest stations"
        {...{ fit, markers }}
        stations={stationList.value}
        onPick={(_, subject) => subject?.station && location.assign(href("stations", subject.station.id))}
      />
    </Panel>
  );
}
