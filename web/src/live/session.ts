/** What this tab may do, and whether the server is there. */
import { computed, signal } from "@preact/signals";
import { credentials, json } from "../api/http";

export type Role = "none" | "read" | "write";

const KEY = "seistwin.token";
const TOKEN_SHAPE = /^[!-~]{1,200}$/;

export const role = signal<Role | undefined>(undefined);
export const mayChange = computed(() => role.value === "write");
export const connection = signal<"connecting" | "live" | "lost">("connecting");
/** It rises with each connection. What was read under a lower number may have missed something. */
export const connectionCount = signal(0);

credentials.token = sessionStorage.getItem(KEY);
credentials.onRefused = () => {
  role.value = "none";
};

export async function checkRole(): Promise<void> {
  role.value = (await json<{ role: Role }>("/api/access")).role;
}

/** The token is kept until the tab is closed. */
export async function signIn(token: string): Promise<boolean> {
  if (!TOKEN_SHAPE.test(token)) return false;
  credentials.token = token;
  await checkRole();
  if (role.value !== "none") sessionStorage.setItem(KEY, token);
  return role.value !== "none";
}

export function signOut(): void {
  sessionStorage.removeItem(KEY);
  location.reload();
}
