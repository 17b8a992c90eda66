// Jobs in processes of their own.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { it } from "node:test";
import { counts, expectSameOutputs, failureOf, logOf, submitFile } from "./executors.mjs";
import { simulateCounts, until, withServer } from "./server.mjs";

const PROCESS = ["--executor", "process"];
const long = simulateCounts("--cells", 60);

const readProc = (path) => {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
};

/** The id of the server's child, once that has reported a stage. */
async function workerOf(server, job) {
  await until(async () => (await server.get(`/jobs/${job}`)).stage);
  const isChild = (pid) => readProc(`${pid}/status`).includes(`\nPPid:\t${server.process.pid}\n`);
  return Number(await until(() => readdirSync("/proc").find(isChild)));
}

const isRunning = (pid) => /^State:\t[^Z]/m.test(readProc(`${pid}/status`));

it("gives the same outputs and errors, from uploads and files in place", () =>
  withServer([...PROCESS, "--folders", dirname(counts)], async (server) => {
    await expectSameOutputs(server, await submitFile(server));
    const { id } = await server.expect(201, "POST", "/registrations", { path: counts });
    await expectSameOutputs(server, await server.submit(id));
    const cut = await server.upload("cut.tsv.gz", readFileSync(counts).subarray(0, 9000));
    assert.match(await failureOf(server, await server.submit(cut.id)), /cut\.tsv\.gz/);
    assert.deepEqual(readdirSync(`${server.data}/tmp`), []);
  }));

it("fails only the job that crashes, and ends a cancelled one", () =>
  withServer(PROCESS, async (server) => {
    const crashing = await submitFile(server, long);
    process.kill(await workerOf(server, crashing), "SIGSEGV");
    assert.match(await failureOf(server, crashing), /crashed/);

    const cancelled = await submitFile(server, long);
    const worker = await workerOf(server, cancelled);
    process.kill(worker, "SIGSTOP");
    await server.expect(200, "POST", `/jobs/${cancelled}/cancel`);
    await until(() => !existsSync(`/proc/${worker}`));
    assert.equal((await server.ended(cancelled)).state, "cancelled");
    await expectSameOutputs(server, await submitFile(server));
  }));

it("holds a job to its memory and time", async () => {
  await withServer([...PROCESS, "--job-memory-gb", 0.005], async (server) =>
    assert.match(await failureOf(server, await submitFile(server, long)), /limit of 0.005 GB/),
  );
  await withServer([...PROCESS, "--job-hours", 1e-5], async (server) =>
    assert.match(await failureOf(server, await submitFile(server, long)), /time limit/),
  );
});

it("moves a job out of a server that has died under it twice", () =>
  withServer([], async (server) => {
    const job = await submitFile(server, long);
    for (let death = 0; death < 2; death++) {
      await server.reached(job, "running");
      assert.doesNotMatch(await logOf(server, job), /process of its own/);
      await server.kill();
      await server.start();
    }
    const worker = await workerOf(server, job);
    assert.match(await logOf(server, job), /process of its own/);
    process.kill(worker, "SIGSTOP");
    await server.kill();
    await until(() => !isRunning(worker));
    await server.start();
    assert.equal((await server.ended(job)).state, "succeeded");
  }));
