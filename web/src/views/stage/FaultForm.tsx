import { useMemo, useState } from "preact/hooks";
import { json } from "../../api/http";
import { useResource } from "../../live/resource";
import { stationList } from "../../map/live";
import { count, seconds, timeOfDay } from "../../ui/format";
import { FAULT_TYPES, type Fault, targetOf } from "./faults";
import { Form, NumberField, numberOf } from "./forms";
import { suggestions, type Target } from "./target";

interface Props {
  text: string;
  target: Target;
  onText: (text: string) => void;
  onInjected: () => void;
}

const DEFAULT_MINUTES = "15"; // long enough for the state of health to show it

export function FaultForm({ text, target: { station, asn, stations }, onText, onInjected }: Props) {
  const [chosenType, setType] = useState("outage");
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [minutes, setMinutes] = useState(DEFAULT_MINUTES);
  const [chosenChannel, setChannel] = useState("");
  const offered = useMemo(() => suggestions(text, stationList.value), [text, stationList.value]);
  const channels = useResource(station?.id ?? "", async (signal) => {
    if (!station) return [];
    const path = `/api/stations/${encodeURIComponent(station.id)}`;
    return (await json<{ channels: { id: string }[] }>(path, { signal })).channels.map((each) => each.id);
  }).value;
  const channel = channels?.includes(chosenChannel) ? chosenChannel : "";
  const type = asn ? "outage" : chosenType;
  const { effect, settings = [] } = FAULT_TYPES[type] ?? {};

  async function send(): Promise<string> {
    const body = {
      type,
      ...(asn ? { asn } : { channels: channel || text.trim() }),
      duration: minutes ? 60 * Number(minutes) : undefined,
      ...Object.fromEntries(settings.map(({ key, value }) => [key, numberOf(typed[key] ?? value)])),
    };
    const fault = await json<Fault>("/api/faults", { method: "POST", body });
    onInjected();
    return `${FAULT_TYPES[type]?.name} on ${targetOf(fault)} from ${timeOfDay(seconds(fault.start))}.`;
  }

  return (
    <Form action="Inject fault" send={send}>
      <label class="field stage-wide">
        <span>Station, ASN or channel pattern</span>
        <input
          required
          list="stage-targets"
          autocomplete="off"
          spellcheck={false}
          placeholder="Search, or click a station on the map"
          value={text}
          onInput={(event) => onText(event.currentTarget.value)}
        />
      </label>
      <datalist id="stage-targets">
        {offered.map((each) => (
          <option key={each.value} {...each} />
        ))}
      </datalist>
      <p class="stage-wide stage-target muted">
        {station && (
          <>
            <span>{station.name}</span>
            <button type="button" onClick={() => onText(`AS${station.asn}`)}>
              All behind AS{station.asn}
            </button>
          </>
        )}
        {asn && `Stations behind it: ${count(stations.length)}. A whole ASN can only have an outage.`}
        {!station && !asn && "A pattern is on NET.STA.LOC.CHA, such as IU.*.*.BHZ."}
      </p>
      <label class="field stage-double">
        <span>Fault type</span>
        <select
          value={type}
          disabled={!!asn}
          onChange={(event) => {
            setType(event.currentTarget.value);
            setTyped({});
          }}
        >
          {Object.entries(FAULT_TYPES).map(([value, { name }]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <label class="field">
        <span>Channels</span>
        <select
          value={channel}
          disabled={!station}
          onChange={(event) => setChannel(event.currentTarget.value)}
        >
          <option value="">All</option>
          {[...new Set(channels)].map((id) => (
            <option key={id} value={id}>
              {id.split(".").slice(2).filter(Boolean).join(".")}
            </option>
          ))}
        </select>
      </label>
      <NumberField
        label="Duration (min)"
        placeholder="For ever"
        isOptional
        value={minutes}
        onInput={setMinutes}
      />
      {settings.map(({ key, label, value }) => (
        <NumberField
          key={key}
          label={label}
          placeholder={value || "The link's"}
          isOptional
          value={typed[key] ?? value}
          onInput={(entered) => setTyped({ ...typed, [key]: entered })}
        />
      ))}
      <p class="muted stage-wide">
        {effect} A fault cannot be taken back{minutes ? "." : <b>, so with no duration it never ends.</b>}
      </p>
    </Form>
  );
}
