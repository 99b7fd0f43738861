import { useMemo, useRef } from "preact/hooks";
import { pages } from "../../api/http";
import type { BulletinEvent, TrueEvent } from "../../api/shapes";
import { nowS } from "../../live/clock";
import type { Mirror } from "../../live/mirror";
import { useResource } from "../../live/resource";
import { bulletin, events, horizonS, MOST_EVENTS } from "../../live/twin";
import { iso, seconds } from "../../ui/format";
import { entriesOf, LONGEST_P_S } from "../overview/ledger";
import type { FullScore } from "./shapes";

const MARGIN_S = 120;

/** The events that the score names. It reaches further back than the shared list, so the rest are read. */
function useNamed<T extends { id: string }>(list: Mirror<T>, path: string, ids: string[], startS: number) {
  const known = useRef(new Map<string, T>());
  const listed = list.items.value;
  const lacking = listed ? ids.filter((id) => !listed.has(id) && !known.current.has(id)) : [];
  const older = useResource(
    path,
    async (signal) => {
      const endS = nowS() - ((listed?.size ?? 0) < MOST_EVENTS ? horizonS.peek() : 0) + MARGIN_S;
      const query = { start: iso(startS), end: iso(endS) };
      return lacking.length && startS < endS ? pages<T>(path, { query, signal }, 4 * MOST_EVENTS) : [];
    },
    lacking[0],
  );
  known.current = useMemo(() => {
    const read = new Map(older.value?.map((each) => [each.id, each]));
    const found = ids.flatMap((id) => listed?.get(id) ?? read.get(id) ?? known.current.get(id) ?? []);
    return new Map(found.map((each) => [each.id, each]));
  }, [ids, listed, older.value]);
  return { items: known.current, error: older.error ?? list.error.value };
}

/** Found, missed and false events. */
export function useOutcomes(score: FullScore) {
  const [trueIds, foundIds] = useMemo(
    () => [
      [...score.matches.map((each) => each.event_id), ...score.missed],
      [...score.matches.map((each) => each.bulletin_id), ...score.false_alarms],
    ],
    [score],
  );
  const startS = seconds(score.start) - LONGEST_P_S - MARGIN_S;
  const truths = useNamed<TrueEvent>(events, "/api/events", trueIds, startS);
  const founds = useNamed<BulletinEvent>(bulletin, "/api/bulletin", foundIds, startS);
  const entries = useMemo(() => entriesOf(truths.items, founds.items), [truths.items, founds.items]);
  return { entries, error: truths.error ?? founds.error };
}
