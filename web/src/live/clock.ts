/** The twin's time, run on between readings of the server's clock. */
import { signal } from "@preact/signals";
import { json } from "../api/http";
import type { ClockState } from "../api/shapes";
import { seconds } from "../ui/format";
import { connection } from "./session";

export const clock = signal<(ClockState & { readMs: number }) | undefined>(undefined);
/** `nowS()` four times a second, for text. Drawing calls `nowS` itself. */
export const tickS = signal(0);

let shownS = 0;
let changeCount = 0;

/** It stands still while the server is away. */
export function nowS(): number {
  const state = clock.peek();
  if (state && connection.peek() === "live") {
    const passedS = state.paused ? 0 : (state.speed * (performance.now() - state.readMs)) / 1000;
    shownS = seconds(state.now) + passedS;
  }
  return shownS;
}

function adopt(state: ClockState): void {
  clock.value = { ...state, readMs: performance.now() };
  tickS.value = shownS = seconds(state.now);
}

export async function readClock(): Promise<void> {
  const before = changeCount;
  const state = await json<ClockState>("/api/clock");
  if (before === changeCount) adopt(state);
}

export async function setClock(change: { speed?: number; paused?: boolean }): Promise<void> {
  const state = await json<ClockState>("/api/clock", { method: "PATCH", body: change });
  changeCount++;
  adopt(state);
}

setInterval(() => {
  tickS.value = nowS();
}, 250);
