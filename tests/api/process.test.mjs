// Jobs in processes of their own.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { counts, expectSameOutputs, failureOf, logOf, submitFile } from "./executors.mjs";
import { scratchFolder, Server, simulateCounts, strandlab, until, withServer } from "./server.mjs";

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

it("reads HDF5 outside the server, and fails a file on which the library loops for ever", async () => {
  const [sample, result, out] = ["sample", "result", "out"].map((name) =>
    join(scratchFolder(), name),
  );
  const quick = { dimensions: 2, hold_out: false, restarts: 1, lambda: 0 };
  const flags = Object.entries(quick).map(([name, value]) => `--${name}=${value}`);
  assert.equal(
    strandlab(["simulate", "expression-nmf", "--cells", 60, "--genes", 100, "--out", sample])
      .status,
    0,
  );
  const matrix = JSON.parse(readFileSync(join(sample, "example.json"))).inputs.matrix.map((name) =>
    join(sample, name),
  );
  assert.equal(
    strandlab(["run", "expression-nmf", "--matrix", ...matrix, ...flags, "--out", result]).status,
    0,
  );
  // A zeroed sector in the heap of texts reads as an object of no length, which the library never gets past.
  const sound = readFileSync(join(result, "result.h5ad"));
  const heap = sound.indexOf("GCOL") + 16;
  const damaged = Buffer.from(sound).fill(0, heap, heap + 512);
  const cause = /bad\.h5ad is cut short or damaged: the HDF5 library/;

  await withServer([], async (server) => {
    const submit = async (name, bytes) => {
      const inputs = { matrix: [(await server.upload(name, bytes)).id] };
      return (
        await server.expect(202, "POST", "/jobs", {
          analysis: "expression-nmf",
          inputs,
          params: quick,
        })
      ).id;
    };
    const [bad, good] = [await submit("bad.h5ad", damaged), await submit("good.h5ad", sound)];
    assert.equal((await server.ended(good)).error, null);
    assert.match(await logOf(server, good), /process of its own, because it reads an HDF5 file/);

    writeFileSync(join(sample, "bad.h5ad"), damaged);
    const local = strandlab([
      "run",
      "expression-nmf",
      "--matrix",
      join(sample, "bad.h5ad"),
      "--out",
      out,
    ]);
    assert.match(local.stderr, cause);
    assert.deepEqual([local.status, readdirSync(dirname(out))], [1, []]);
    assert.match(await failureOf(server, bad), cause);

    const crashing = await submit("crash.h5ad", damaged);
    process.kill(await workerOf(server, crashing), "SIGSEGV");
    assert.match(await failureOf(server, crashing), /crashed.*crash\.h5ad is damaged/);
  });
});

it("moves a job out of the server if its inputs are large, or it comes to need much memory", async () => {
  await withServer(["--job-memory-gb", 1e-4], async (server) => {
    const job = await submitFile(server, long);
    assert.match(await failureOf(server, job), /GB of memory/);
    assert.match(await logOf(server, job), /process of its own, because its inputs are large/);
  });
  // These counts pack so well that their size does not give them away.
  const rows = Array.from({ length: 600_000 }, (_, row) => {
    const start = (row % 2000) * 100_000;
    return `chr1\t${start}\t${start + 100_000}\tc${Math.floor(row / 2000)}\t9\t9\n`;
  });
  const packed = execFileSync("gzip", ["-9"], {
    input: `chrom\tstart\tend\tcell\tc\tw\n${rows.sort().join("")}`,
    maxBuffer: 1e8,
  });
  await withServer(["--job-memory-gb", (17 * packed.length) / 1e9], async (server) => {
    const job = await server.submit((await server.upload("packed.gz", packed)).id);
    await server.ended(job);
    assert.match(await logOf(server, job), /process of its own, because it may need more memory/);
  });
});

it("tells of a stuck worker until its job is cancelled, and hands jobs the index cache", () =>
  withServer([...PROCESS, "--stuck-minutes", 0.05, "--index-cache-gb", 2], async (server) => {
    const job = await submitFile(server, long);
    process.kill(await workerOf(server, job), "SIGSTOP");
    const order = JSON.parse(
      readFileSync(join(server.data, "tmp", `${job}.errand`, "errand.json")),
    );
    assert.deepEqual([order.cache_folder, order.cache_limit], [join(server.data, "indexes"), 2e9]);
    await until(async () => (await server.get("/health")).status === "degraded");
    assert.deepEqual((await server.get("/status")).stuck_jobs, [job]);
    assert.match(
      String((await server.send("GET", "/metrics")).bytes),
      /^strandlab_stuck_workers 1$/m,
    );
    await server.expect(200, "POST", `/queue/jobs/${job}/cancel`);
    await until(async () => (await server.get("/health")).status === "ok");
  }));

it("ends on SIGTERM although a worker hangs in the kernel, and loses no job", async () => {
  const server = await new Server("--workers", 1, "--stuck-minutes", 0.01).start();
  try {
    server.command(["queue", "pause"]);
    const job = await submitFile(server);
    const log = join(server.data, "logs", `${job}.log`);
    execFileSync("mkfifo", [log]); // opening it blocks, as a dead file system would
    server.command(["queue", "resume"]);
    await until(async () => (await server.send("GET", "/health")).status === 503);
    server.process.kill("SIGTERM");
    assert.deepEqual(await server.exited, [1, null]);
    assert.match(server.log(), /has not stopped in time/);
    rmSync(log);
    server.flags = [];
    await withServer(server, () => expectSameOutputs(server, job));
  } finally {
    await server.kill();
  }
});
