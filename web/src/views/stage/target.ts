/** What the text in the fault form's search box names. */
import type { Station } from "../../api/shapes";

export interface Target {
  station?: Station;
  asn?: number;
  /** Those that it names outright. A pattern is the server's to match. */
  stations: Station[];
}

const MOST_SUGGESTIONS = 12;

export function targetNamed(text: string, stations: readonly Station[]): Target {
  const wanted = text.trim().toUpperCase();
  const station = stations.find((each) => each.id.toUpperCase() === wanted);
  if (station) return { station, stations: [station] };
  const asn = Number(wanted.match(/^(?:AS ?)?(\d{5,10})$/)?.[1]);
  return asn ? { asn, stations: stations.filter((each) => each.asn === asn) } : { stations: [] };
}

export function suggestions(text: string, stations: readonly Station[]): { value: string; label: string }[] {
  const wanted = text.trim().toUpperCase();
  const named = stations.filter((each) =>
    `${each.id} ${each.name} ${each.array ?? ""}`.toUpperCase().includes(wanted),
  );
  const providers = new Map(stations.map((each) => [`AS${each.asn}`, each.network]));
  return [
    ...named.slice(0, MOST_SUGGESTIONS).map((each) => ({ value: each.id, label: each.name })),
    ...[...providers]
      .filter(([value]) => value.includes(wanted))
      .slice(0, MOST_SUGGESTIONS)
      .map(([value, network]) => ({ value, label: `A provider of network ${network}` })),
  ];
}
