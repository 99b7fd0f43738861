/** What stands in for content that is on its way, absent or refused. */
import type { ComponentChildren } from "preact";
import type { Resource } from "../live/resource";
import { pipelineState } from "../live/twin";

export function Loading({ children = "Loading…" }: { children?: ComponentChildren }) {
  return (
    <div class="notice" role="status">
      <span class="spinner" />
      <p>{children}</p>
    </div>
  );
}

export const STARTING =
  "The pipeline is working through the recent past. Its first bulletin takes about a minute.";

export function AwaitingBulletin() {
  return <Loading>{pipelineState.value === "starting" ? STARTING : undefined}</Loading>;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="notice">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failed({ error, retry }: { error: Error; retry?: () => void }) {
  return (
    <div class="notice" role="alert">
      <strong>This could not be loaded</strong>
      <p>{error.message}</p>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

interface LoadedProps<T> {
  of: Resource<T>;
  waiting?: string;
  children: (value: T) => ComponentChildren;
}

export function Loaded<T>({ of, waiting, children }: LoadedProps<T>) {
  if (of.value !== undefined) return <>{children(of.value)}</>;
  return of.error ? <Failed error={of.error} retry={of.reload} /> : <Loading>{waiting}</Loading>;
}
