import { useState } from "preact/hooks";
import { json } from "../../api/http";
import type { EventType, TrueEvent } from "../../api/shapes";
import { EVENT_TYPE_NAMES, seconds, timeOfDay } from "../../ui/format";
import { Form, NumberField, numberOf } from "./forms";

/** Depths and scales are the scenario's defaults, and each size is a large one of its type. */
const DEFAULTS: Record<EventType, { depth: string; magnitude: string; scale: string }> = {
  earthquake: { depth: "10", magnitude: "6", scale: "Mw" },
  tremor: { depth: "35", magnitude: "2.5", scale: "ML" },
  volcanic_eruption: { depth: "0.5", magnitude: "4.5", scale: "ML" },
  mine_blast: { depth: "0", magnitude: "3", scale: "ML" },
  nuclear_test: { depth: "0.5", magnitude: "5.5", scale: "mb" },
  asteroid_impact: { depth: "0", magnitude: "4.5", scale: "ML" },
};

/** As typed. */
export interface Epicentre {
  latitude: string;
  longitude: string;
}

interface Props {
  epicentre: Epicentre;
  onMove: (epicentre: Epicentre) => void;
  onInjected: (event: TrueEvent) => void;
}

export function EventForm({ epicentre, onMove, onInjected }: Props) {
  const [type, setType] = useState<EventType>("earthquake");
  const [typed, setTyped] = useState({ ...DEFAULTS.earthquake, strike: "", dip: "", rake: "" });
  const [aftershocks, setAftershocks] = useState(false);
  const bound = (name: keyof typeof typed) => ({
    value: typed[name],
    onInput: (text: string) => setTyped({ ...typed, [name]: text }),
  });

  async function send(): Promise<string> {
    const mechanism = {
      strike: numberOf(typed.strike),
      dip: numberOf(typed.dip),
      rake: numberOf(typed.rake),
    };
    const body = {
      type,
      latitude: numberOf(epicentre.latitude),
      longitude: numberOf(epicentre.longitude),
      depth_km: numberOf(typed.depth),
      magnitude: numberOf(typed.magnitude),
      magnitude_type: typed.scale,
      ...(type === "earthquake" && { ...mechanism, aftershocks }),
    };
    const event = await json<TrueEvent>("/api/events", { method: "POST", body });
    onInjected(event);
    const chance = `The network has a ${Math.round(100 * event.confidence)} % chance of detecting it.`;
    return `Injected at ${timeOfDay(seconds(event.timestamp))}. ${chance}`;
  }

  return (
    <Form action="Inject event" send={send}>
      <label class="field stage-wide">
        <span>Event type</span>
        <select
          value={type}
          onChange={(event) => {
            const chosen = event.currentTarget.value as EventType;
            setType(chosen);
            setTyped({ ...typed, ...DEFAULTS[chosen] });
          }}
        >
          {Object.entries(EVENT_TYPE_NAMES).map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <NumberField
        label="Latitude (°N)"
        value={epicentre.latitude}
        onInput={(latitude) => onMove({ ...epicentre, latitude })}
      />
      <NumberField
        label="Longitude (°E)"
        value={epicentre.longitude}
        onInput={(longitude) => onMove({ ...epicentre, longitude })}
      />
      <NumberField label="Depth (km)" {...bound("depth")} />
      <NumberField label="Magnitude" {...bound("magnitude")} />
      <label class="field">
        <span>Scale</span>
        <select value={typed.scale} onChange={(event) => bound("scale").onInput(event.currentTarget.value)}>
          {["Mw", "Ms", "mb", "ML"].map((scale) => (
            <option key={scale}>{scale}</option>
          ))}
        </select>
      </label>
      {type === "earthquake" && (
        <>
          <label class="stage-check">
            <input type="checkbox" checked={aftershocks} onChange={() => setAftershocks(!aftershocks)} />
            Aftershocks
          </label>
          <NumberField label="Strike (°)" placeholder="Auto" isOptional {...bound("strike")} />
          <NumberField label="Dip (°)" placeholder="Auto" isOptional {...bound("dip")} />
          <NumberField label="Rake (°)" placeholder="Auto" isOptional {...bound("rake")} />
        </>
      )}
      <p class="muted stage-wide">
        It happens at the twin's now, and cannot be taken back.
        {type === "earthquake" && " With no angles, it gets a mechanism that suits the nearest source zone."}
      </p>
    </Form>
  );
}
