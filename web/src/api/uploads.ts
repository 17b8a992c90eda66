// The queue of uploads. It belongs to the tab, so uploads go on while the user moves between pages.
import { asError } from "../base/hooks";
import { Store } from "../base/store";
import { transfer } from "./transfer";
import type { StoredFile } from "./types";

export interface Upload {
  key: number;
  file: File;
  state: "waiting" | "sending" | "done" | "failed";
  /** Bytes. */
  sent: number;
  stored?: StoredFile;
  error?: Error;
}

/** A browser opens six connections to a server, and the page needs some of them. */
const AT_ONCE = 3;

export const uploads = new Store<Upload[]>([]);
const underWay = new Map<number, AbortController>();
let lastKey = 0;

export function isPending({ state }: Upload): boolean {
  return state === "waiting" || state === "sending";
}

function update(key: number, changes: Partial<Upload>): void {
  uploads.value = uploads.value.map((item) => (item.key === key ? { ...item, ...changes } : item));
}

async function run({ key, file }: Upload): Promise<void> {
  const abort = new AbortController();
  underWay.set(key, abort);
  update(key, { state: "sending" });
  try {
    const stored = await transfer(file, (sent) => update(key, { sent }), abort.signal);
    update(key, { state: "done", sent: file.size, stored });
  } catch (thrown) {
    update(key, { state: "failed", sent: 0, error: asError(thrown) });
  }
  underWay.delete(key);
  advance();
}

function advance(): void {
  const waiting = uploads.value.filter(({ state }) => state === "waiting");
  waiting.slice(0, AT_ONCE - underWay.size).forEach((upload) => void run(upload));
}

/** Returns the uploads' keys. */
export function startUploads(files: File[]): number[] {
  const added = files.map((file): Upload => ({ key: ++lastKey, file, state: "waiting", sent: 0 }));
  uploads.value = [...uploads.value, ...added];
  advance();
  return added.map(({ key }) => key);
}

export function retryUploads(failed: Upload[]): void {
  failed.forEach(({ key }) => update(key, { state: "waiting", error: undefined }));
  advance();
}

/** Takes uploads off the list, and stops those that are under way. */
export function dropUploads(dropped: Upload[]): void {
  const keys = new Set(dropped.map(({ key }) => key));
  uploads.value = uploads.value.filter(({ key }) => !keys.has(key));
  keys.forEach((key) => underWay.get(key)?.abort());
}

addEventListener("beforeunload", (event) => {
  if (uploads.value.some(isPending)) event.preventDefault();
});
