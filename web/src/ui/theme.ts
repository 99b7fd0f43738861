/** Light or dark: the system's choice, until the user makes another. */
import { computed, signal } from "@preact/signals";

export type Theme = "light" | "dark";

const KEY = "seistwin.theme";
const system = matchMedia("(prefers-color-scheme: dark)");

function applied(): Theme {
  const chosen = localStorage.getItem(KEY) ?? (system.matches ? "dark" : "light");
  document.documentElement.dataset.theme = chosen;
  return chosen === "dark" ? "dark" : "light";
}

export const theme = signal(applied());

system.addEventListener("change", () => {
  theme.value = applied();
});

export function toggleTheme(): void {
  localStorage.setItem(KEY, theme.value === "dark" ? "light" : "dark");
  theme.value = applied();
}

/** `palette.value("truth")` is `--truth` of theme.css. Whoever reads it is run again when the theme changes. */
export const palette = computed(() => {
  void theme.value;
  const style = getComputedStyle(document.documentElement);
  const known = new Map<string, string>();
  return (name: string): string => {
    const value = known.get(name) ?? style.getPropertyValue(`--${name}`).trim();
    known.set(name, value);
    return value;
  };
});
