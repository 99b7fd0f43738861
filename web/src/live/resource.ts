import { useEffect, useState } from "preact/hooks";
import { connectionCount } from "./session";

export interface Resource<T> {
  value?: T;
  error?: Error;
  reload: () => void;
}

/**
 * What a view reads for itself. Another `key` is another thing, so the old value goes at once. It is read
 * again after a lost connection and whenever `edition` changes, and the old value stays meanwhile.
 */
export function useResource<T>(
  key: string,
  read: (signal: AbortSignal) => Promise<T>,
  edition?: unknown,
): Resource<T> {
  const [state, setState] = useState<{ key: string; value?: T; error?: Error }>({ key });
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const reading = new AbortController();
    const settle = (news: { value: T; error: undefined } | { error: Error }) => {
      if (!reading.signal.aborted) setState((old) => ({ ...(old.key === key ? old : { key }), ...news }));
    };
    read(reading.signal).then(
      (value) => settle({ value, error: undefined }),
      (error) => settle({ error }),
    );
    return () => reading.abort();
  }, [key, edition, attempt, connectionCount.value]);
  function reload(): void {
    setState((old) => ({ ...old, error: undefined }));
    setAttempt(attempt + 1);
  }
  return state.key === key ? { ...state, reload } : { reload };
}
