/** Addresses are `#/VIEW/ID?QUERY`. */
import { signal } from "@preact/signals";
import { address, type Query } from "../api/http";

export interface Route {
  view: string;
  id?: string;
  query: URLSearchParams;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function current(): Route {
  const [, view, id, query] = location.hash.match(/^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/) ?? [];
  return { view: view || "overview", id: id ? decoded(id) : undefined, query: new URLSearchParams(query) };
}

export const route = signal(current());

addEventListener("hashchange", () => {
  route.value = current();
});

export function href(view: string, id?: string, query?: Query): string {
  return address(id ? `#/${view}/${encodeURIComponent(id)}` : `#/${view}`, query);
}

/** Changes the address without a step in the history, as for a filter or a default. */
export function replace(target: string): void {
  history.replaceState(null, "", target);
  route.value = current();
}

/** Changes part of the query. `undefined` takes a name out. */
export function amend(changes: Query): void {
  const { view, id, query } = route.peek();
  replace(href(view, id, { ...Object.fromEntries(query), ...changes }));
}
