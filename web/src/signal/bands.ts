/** The pass bands on offer. In an address, one is `LOW-HIGH` in Hz, with 0 for no corner. */
import type { Band } from "./butterworth";

export const BANDS = ["0-0", "0.02-0.1", "0.02-1", "0.5-0", "0.7-2", "1-5", "2-8", "4-16"];

export function bandOf(text: string): Band {
  const [lowHz, highHz] = text.split("-").map((each) => Number(each) || undefined);
  return { lowHz, highHz };
}

export function bandName({ lowHz, highHz }: Band): string {
  if (lowHz && highHz) return `${lowHz}–${highHz} Hz`;
  return lowHz ? `Over ${lowHz} Hz` : highHz ? `Under ${highHz} Hz` : "Unfiltered";
}
