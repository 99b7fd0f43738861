/** Requests to the server that gave the page. Nothing here needs a window, so workers use it too. */

export type Query = Record<string, string | number | boolean | undefined>;

export interface Options {
  method?: string;
  query?: Query;
  body?: unknown;
  signal?: AbortSignal;
}

/** `status` is 0 if the server could not be reached. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const credentials = { token: null as string | null, onRefused: (): void => {} };

export function address(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function request(
  path: string,
  { method, query, body, signal }: Options = {},
): Promise<Response> {
  const headers = new Headers(body === undefined ? {} : { "Content-Type": "application/json" });
  if (credentials.token) headers.set("Authorization", `Bearer ${credentials.token}`);
  const init = { method, headers, signal, body: JSON.stringify(body) };
  const response = await fetch(address(path, query), init).catch((error) => {
    throw signal?.aborted ? error : new Refusal(0, "The server does not answer.");
  });
  if (response.ok) return response;
  if (response.status === 401) credentials.onRefused();
  const detail = (await response.json().catch(() => null))?.detail;
  throw new Refusal(response.status, detail ?? `The server answered ${response.status}.`);
}

export async function json<T>(path: string, options?: Options): Promise<T> {
  return (await request(path, options)).json();
}

/** Follows the `Link` header until the list ends, or has `most` items. */
export async function pages<T>(path: string, { query, signal }: Options, most = Infinity): Promise<T[]> {
  const items: T[] = [];
  let next: string | undefined = address(path, { limit: Math.min(most, 1000), ...query });
  while (next && items.length < most) {
    const response = await request(next, { signal });
    items.push(...(await response.json()));
    const link: string | undefined = response.headers.get("Link")?.match(/<([^>]*)>;\s*rel="next"/)?.[1];
    // Behind a proxy the server may not know its own address, so only the query is taken.
    next = link && path + link.slice(link.indexOf("?"));
  }
  return items;
}
