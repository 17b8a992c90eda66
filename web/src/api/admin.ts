// What administrators see and do.
import type { Query } from "../base/router";
import { all, get, remove, send } from "./client";
import type { JobState, JobStatus, Page, Row } from "./types";

export interface User {
  name: string;
  admin: boolean;
  storage_used: number;
  /** Bytes; 0 for no limit, and null for the server's. */
  quota: number | null;
  queued: number;
  running: number;
  disabled: boolean;
  core_seconds: number;
}

export interface UserChange {
  password?: string;
  admin?: boolean;
  quota?: number | null;
  disabled?: boolean;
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
  stuck_jobs: string[];
}

export interface Group {
  name: string;
  users: string[];
}

export interface Queue {
  paused: boolean;
  queued: number;
  running: number;
}

/** Anyone's job, without its data. */
export interface QueueJob extends Pick<
  JobStatus,
  "id" | "owner" | "analysis" | "state" | "stage" | "progress" | "queue_position" | "created_at"
> {
  core_seconds: number | null;
  size: number;
}

export const admin = {
  status: (signal: AbortSignal): Promise<ServerStatus> => get(["status"], {}, signal),
  users: (signal: AbortSignal): Promise<User[]> => all("users", signal),
  createUser: (name: string, password: string | undefined, admin: boolean): Promise<User> =>
    send("POST", ["users"], { name, password, admin }),
  changeUser: (name: string, change: UserChange): Promise<User> =>
    send("PATCH", ["users", name], change),
  deleteUser: (name: string): Promise<void> => remove(["users", name]),
  groups: (signal: AbortSignal): Promise<Group[]> => all("groups", signal),
  setGroup: (name: string, users: string[]): Promise<Group> =>
    send("PUT", ["groups", name], { users }),
  deleteGroup: (name: string): Promise<void> => remove(["groups", name]),
  queue: (signal: AbortSignal): Promise<Queue> => get(["queue"], {}, signal),
  setPaused: (paused: boolean): Promise<Queue> => send("PATCH", ["queue"], { paused }),
  jobs: (query: Query, signal: AbortSignal): Promise<Page<QueueJob>> =>
    get(["queue", "jobs"], query, signal),
  cancelJob: (id: string): Promise<QueueJob> => send("POST", ["queue", "jobs", id, "cancel"]),
  audit: (query: Query, signal: AbortSignal): Promise<Page<AuditEntry>> =>
    get(["audit"], query, signal),
};
