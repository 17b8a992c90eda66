// Who is signed in, their tokens, the server's folders, and what administrators see.
import type { Query } from "../base/router";
import { Store } from "../base/store";
import { gather, get, remove, send, signInNeeded } from "./client";
import type { JobState, Page, Row, StoredFile } from "./types";

export interface Session {
  /** null on a server without accounts. */
  user: string | null;
  admin: boolean;
  storage_used: number;
  /** Bytes; 0 for no limit. */
  quota: number;
  has_folders: boolean;
}

export interface Token {
  id: string;
  name: string;
  created_at: string;
  used_at: string | null;
}

export interface User {
  name: string;
  admin: boolean;
  storage_used: number;
  /** Bytes; 0 for no limit, and null for the server's. */
  quota: number | null;
  queued: number;
  running: number;
}

export interface UserChange {
  password?: string;
  admin?: boolean;
  quota?: number | null;
}

export interface AuditEntry {
  at: string;
  actor: string | null;
  address: string | null;
  action: string;
  subject: string | null;
}

export interface ServerStatus {
  version: string;
  started_at: string;
  workers: number;
  jobs: Record<JobState, number>;
  storage_used: number;
  disk_free: number;
  settings: Row;
}

export interface FolderEntry {
  name: string;
  path: string;
  kind: "folder" | "file";
  size: number | null;
}

/** Known before any page is drawn. */
export const session = new Store<Session | undefined>(undefined);

function all<T>(resource: string, signal: AbortSignal, query: Query = {}): Promise<T[]> {
  return gather((page) => get<Page<T>>([resource], { ...query, ...page }, signal));
}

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
  createToken: (name: string): Promise<Token & { token: string }> =>
    send("POST", ["tokens"], { name }),
  revokeToken: (id: string): Promise<void> => remove(["tokens", id]),
};

export const folders = {
  /** Without a path, the folders that the administrator has opened. */
  list: (path: string | undefined, signal: AbortSignal): Promise<FolderEntry[]> =>
    all("folders", signal, { path }),
  register: (path: string): Promise<StoredFile> => send("POST", ["registrations"], { path }),
};

export const admin = {
  status: (signal: AbortSignal): Promise<ServerStatus> => get(["status"], {}, signal),
  users: (signal: AbortSignal): Promise<User[]> => all("users", signal),
  createUser: (name: string, password: string, admin: boolean): Promise<User> =>
    send("POST", ["users"], { name, password, admin }),
  changeUser: (name: string, change: UserChange): Promise<User> =>
    send("PATCH", ["users", name], change),
  deleteUser: (name: string): Promise<void> => remove(["users", name]),
  audit: (query: Query, signal: AbortSignal): Promise<Page<AuditEntry>> =>
    get(["audit"], query, signal),
};
