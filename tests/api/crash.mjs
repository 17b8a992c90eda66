// Kills a server at seeded random moments during uploads and jobs, and checks what is left.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { simulateCounts, withServer } from "./server.mjs";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Repeats `step` until the connection fails. */
async function untilKilled(step) {
  try {
    for (let count = 0; count < 10_000; count++) await step();
  } catch (error) {
    if (!["ECONNRESET", "ECONNREFUSED", "EPIPE"].includes(error.code)) throw error;
  }
}

/** Returns how many files and jobs were acknowledged. */
export async function crashRounds(rounds, seed) {
  const counts = simulateCounts();
  const files = new Map();
  const jobs = [];
  await withServer([], async (server) => {
    const calls = async (job) =>
      (await server.send("GET", `/jobs/${job}/outputs/sv_calls.tsv`)).bytes;
    const expected = await calls(await server.analyse(counts));
    const input = (await server.upload("counts.gz", readFileSync(counts))).id;
    for (let round = 0; round < rounds; round++) {
      const moment =
        50 + (createHash("sha256").update(`${seed} ${round}`).digest().readUInt16LE() % 400);
      const uploading = untilKilled(async () => {
        const bytes = randomBytes(200_000);
        files.set((await server.upload("random.bin", bytes)).id, sha256(bytes));
        await sleep(20);
      });
      const submitting = untilKilled(async () => {
        jobs.push(await server.submit(input));
        await sleep(100);
      });
      await sleep(moment);
      await server.kill();
      await Promise.all([uploading, submitting]);
      await server.start();
    }
    for (const job of jobs) {
      assert.equal((await server.ended(job)).state, "succeeded");
      assert.deepEqual(await calls(job), expected);
    }
    // Files whose reply was lost may be there too, and must then be whole.
    const { items } = await server.get("/files?limit=10000");
    for (const file of items)
      assert.equal(
        sha256((await server.send("GET", `/files/${file.id}/content`)).bytes),
        file.sha256,
      );
    for (const [id, sum] of files) assert.equal(items.find((file) => file.id === id)?.sha256, sum);
    server.command(["check"]);
  });
  assert.ok(files.size > 0 && jobs.length > 0);
  return { files: files.size, jobs: jobs.length };
}
