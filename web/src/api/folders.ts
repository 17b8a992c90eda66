// The server's folders, and registering their files in place.
import { all, get, Problem, send } from "./client";

export interface FolderEntry {
  name: string;
  path: string;
  kind: "folder" | "file";
  size: number | null;
}

export interface Registration {
  id: string;
  finished: boolean;
  total: number;
  size: number;
  size_done: number;
  problems: { path: string; message: string }[];
}

const POLL_MS = { first: 50, longest: 1000 };

/** The server reads the files in the background, since that may outlast a proxy's patience. */
async function register(
  path: string,
  recursive: boolean,
  onProgress: (fraction: number) => void,
): Promise<void> {
  let state = await send<Registration>(
    "POST",
    ["registrations"],
    { path, recursive },
    { Prefer: "respond-async" },
  );
  for (let pause = POLL_MS.first; !state.finished; pause = Math.min(2 * pause, POLL_MS.longest)) {
    onProgress(state.size_done / Math.max(state.size, 1));
    await new Promise((resolve) => setTimeout(resolve, pause));
    state = await get<Registration>(["registrations", state.id]);
  }
  const { problems, total } = state;
  if (problems.length > 0) {
    throw new Problem(`${problems.length} of ${total} could not be added`, problems[0].message);
  }
}

export const folders = {
  /** Without a path, the folders that the administrator has opened. */
  list: (path: string | undefined, signal: AbortSignal): Promise<FolderEntry[]> =>
    all("folders", signal, { path }),
  register,
};
