/** A WebSocket that comes back by itself. */
import { address, credentials, type Query } from "./http";

export interface Message {
  type: string;
  data: unknown;
}

export interface Listener {
  /** Nothing is replayed, so this is the time to read by REST what was missed. */
  opened(): void;
  heard(message: Message): void;
  lost?(): void;
}

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 4000;

function protocols(): string[] {
  if (!credentials.token) return [];
  const encoded = btoa(credentials.token).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return ["seistwin", `seistwin.token.${encoded}`];
}

/** Returns the function that closes it for good. */
export function listen(query: Query, listener: Listener): () => void {
  let socket: WebSocket;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let waitMs = FIRST_WAIT_MS;

  function connect(): void {
    socket = new WebSocket(location.origin.replace("http", "ws") + address("/ws", query), protocols());
    socket.onopen = () => {
      waitMs = FIRST_WAIT_MS;
      listener.opened();
    };
    socket.onmessage = (event) => listener.heard(JSON.parse(event.data));
    socket.onclose = () => {
      timer = setTimeout(connect, waitMs);
      waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS);
      listener.lost?.();
    };
  }

  connect();
  return () => {
    clearTimeout(timer);
    socket.onmessage = socket.onclose = null;
    // Closing one that is still connecting would be logged as a failure.
    socket.onopen = () => socket.close();
    if (socket.readyState === WebSocket.OPEN) socket.close();
  };
}
