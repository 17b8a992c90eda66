// Sending one file by tus, which goes on from where a lost connection or a closed tab left it.
import { DetailedError, Upload } from "tus-js-client";
import { api, apiUrl, Problem, signInNeeded } from "./client";
import type { StoredFile } from "./types";

/** Proxies bound a request's size, and each part is safely on disk before the next is sent. */
const PART_BYTES = 64 << 20;
/** Long enough in all for a server to restart. Any progress begins the series again. */
const RETRY_DELAYS_MS = [0, 500, 1000, 2000, 4000, 8000, 15_000, 30_000, 30_000, 30_000];
/** No reply, a stale offset, or a proxy whose server is away. */
const PASSING_STATUSES = [0, 409, 423, 502, 503, 504];

function problemOf(error: Error): Problem {
  const reply = error instanceof DetailedError ? error.originalResponse : null;
  return reply ? Problem.of(reply.getStatus(), reply.getBody()) : Problem.unreachable();
}

/** Aborting it also drops the part that the server has. */
export async function transfer(
  file: File,
  onProgress: (sent: number) => void,
  signal: AbortSignal,
): Promise<StoredFile> {
  const id = await new Promise<string>((resolve, reject) => {
    const upload: Upload = new Upload(file, {
      endpoint: apiUrl(["uploads"]),
      metadata: { filename: file.name },
      chunkSize: PART_BYTES,
      retryDelays: RETRY_DELAYS_MS,
      removeFingerprintOnSuccess: true,
      onShouldRetry: (error) => PASSING_STATUSES.includes(problemOf(error).status ?? 0),
      onProgress,
      onSuccess: () => resolve(upload.url?.split("/").at(-1) ?? ""),
      onError: (error) => {
        const problem = problemOf(error);
        if (problem.status === 401) signInNeeded.value = true;
        reject(problem);
      },
    });
    signal.addEventListener("abort", () => {
      // What the server cannot be told to drop expires there.
      upload.abort(true).catch(() => undefined);
      reject(new Problem("The upload was stopped"));
    });
    upload.findPreviousUploads().then((earlier) => {
      if (earlier.length > 0) upload.resumeFromPreviousUpload(earlier[0]);
      if (!signal.aborted) upload.start();
    }, reject);
  });
  return api.file(id);
}
