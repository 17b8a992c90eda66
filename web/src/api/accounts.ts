// Who is signed in, and their tokens.
import { Store } from "../base/store";
import { all, get, remove, send, signInNeeded } from "./client";

export interface Session {
  /** null on a server without accounts. */
  user: string | null;
  admin: boolean;
  storage_used: number;
  /** Bytes; 0 for no limit. */
  quota: number;
  has_folders: boolean;
  signed_in_by: "password" | "token" | "proxy" | null;
  queue_paused: boolean;
  has_retention: boolean;
  /** What retention is about to delete of the user's. */
  expiring: { jobs: number; files: number; first: string | null };
  /** The longest life of a link; 0 if there are no links. */
  link_hours: number;
}

export type Scope = "full" | "read" | "metrics";

export interface Token {
  id: string;
  name: string;
  created_at: string;
  used_at: string | null;
  scope: Scope;
  expires_at: string | null;
}

/** Known before any page is drawn. */
export const session = new Store<Session | undefined>(undefined);

export const accounts = {
  refresh: async (signal?: AbortSignal): Promise<Session> =>
    (session.value = await get<Session>(["session"], {}, signal)),
  signIn: async (name: string, password: string): Promise<void> => {
    const before = session.value?.user;
    session.value = await send<Session>("POST", ["session"], { name, password });
    // The tab still holds the uploads of the user whose session ran out.
    if (before && before !== session.value.user) location.reload();
    else signInNeeded.value = false;
  },
  /** Loads the page anew, so that nothing of this user's stays in the tab. */
  signOut: async (): Promise<void> => {
    await remove(["session"]);
    location.replace(location.pathname);
  },
  changePassword: (current: string, password: string): Promise<void> =>
    send("PUT", ["session", "password"], { current_password: current, password }),

  tokens: (signal: AbortSignal): Promise<Token[]> => all("tokens", signal),
  createToken: (name: string, scope: Scope, days?: number): Promise<Token & { token: string }> =>
    send("POST", ["tokens"], { name, scope, days }),
  revokeToken: (id: string): Promise<void> => remove(["tokens", id]),
};
