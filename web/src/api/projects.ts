// Named sets of files and jobs, shared with chosen users and groups.
import { all, get, remove, send } from "./client";

/** Names of accounts and of groups. */
export interface Members {
  users: string[];
  groups: string[];
}

export interface ProjectFields extends Members {
  name: string;
}

export interface Project extends ProjectFields {
  id: string;
  owner: string | null;
  owned: boolean;
  files: number;
  jobs: number;
}

export const projects = {
  list: (signal: AbortSignal): Promise<Project[]> => all("projects", signal),
  create: (fields: ProjectFields): Promise<Project> => send("POST", ["projects"], fields),
  change: (id: string, fields: ProjectFields): Promise<Project> =>
    send("PATCH", ["projects", id], fields),
  delete: (id: string): Promise<void> => remove(["projects", id]),
  /** All that a project can be shared with. */
  directory: (signal: AbortSignal): Promise<Members> => get(["directory"], {}, signal),
};
