// Jobs on a real Slurm cluster of two nodes, each with two CPUs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { after, before, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { counts, expectSameOutputs, failureOf, logOf, submitFile } from "./executors.mjs";
import { PROGRAM, scratchFolder, Server, strandlab, until, withServer } from "./server.mjs";

const folder = scratchFolder();
process.env.SLURM_CONF = join(folder, "slurm.conf");
const run = (program, ...words) =>
  execFileSync(program, words.map(String), { encoding: "utf8", stdio: "pipe" }).trim();
const cluster = (verb, ...words) =>
  run(new URL("../../scripts/test-cluster", import.meta.url).pathname, verb, folder, ...words);
const queue = (...words) => run("squeue", "--noheader", ...words);

async function isFree(port) {
  const probe = createServer().listen(port, "127.0.0.1");
  return once(probe, "listening").then(
    () => once(probe.close(), "close"),
    () => false,
  );
}

before(async () => {
  let port = 16817; // below the ports that the kernel hands out
  while (!((await isFree(port)) && (await isFree(port + 1)) && (await isFree(port + 2)))) port += 3;
  cluster("start", port);
});
after(() => cluster("stop"));

/** A server whose jobs note where they start, run `prelude`, and wait until `release` is called. */
class GatedServer extends Server {
  constructor(flags = [], prelude = "") {
    super("--executor", "slurm", "--threads", 1, ...flags);
    const [program, gate, notes] = ["program", "gate", "starts"].map((name) =>
      join(this.folder, name),
    );
    const script = `#!/bin/sh
      echo $SLURM_JOB_NAME $SLURMD_NODENAME $SLURM_JOB_ID >>"${notes}"
      ${prelude}
      while [ -e "${gate}" ]; do sleep 0.1; done
      exec "${PROGRAM}" "$@"`;
    writeFileSync(program, script, { mode: 0o700 });
    writeFileSync(gate, "");
    this.flags.push("--slurm-program", program);
    this.release = () => rmSync(gate);
    this.starts = () =>
      (existsSync(notes) ? readFileSync(notes, "utf8").trim().split("\n") : [])
        .map((line) => line.split(" "))
        .map(([name, node, id]) => ({ name, node, id }));
  }

  /** The start of that number, from 1, once it has happened. */
  started(number) {
    return until(() => this.starts().find((start, at) => at === number - 1 && start.id));
  }
}

it("runs a batch on both nodes, through a crash and a stop, and submits nothing twice", () =>
  withServer(new GatedServer(["--workers", 6]), async (server) => {
    const { id } = await server.upload("a $b; `c`.gz", readFileSync(counts));
    const jobs = [];
    for (let count = 0; count < 8; count++) jobs.push(await server.submit(id));
    await server.started(1);
    await server.kill();
    await server.start();
    await server.started(4);
    await until(async () =>
      (await server.get("/jobs")).items.some(({ stage }) => /Slurm's queue/.test(stage)),
    );
    await server.stop();
    server.release();
    await until(() => queue() === "");
    await server.start();
    for (const job of jobs) await expectSameOutputs(server, job);

    const names = jobs.map((job) => `strandlab-${job}-1`).sort();
    assert.deepEqual(queue("--states=all", "--format=%j").split("\n").sort(), names);
    assert.equal(new Set(server.starts().map(({ node }) => node)).size, 2);
    assert.match(await logOf(server, jobs[7]), /Sent to Slurm as job \d+[^]*cells/);
    await until(() => readdirSync(join(server.data, "cluster")).length === 0);
  }));

it("cancels in Slurm, and tells of a job that was cancelled there", () =>
  withServer(new GatedServer(), async (server) => {
    const job = await submitFile(server);
    await server.started(1);
    await server.expect(200, "POST", `/jobs/${job}/cancel`);
    await until(() => queue() === "");
    const other = await submitFile(server);
    run("scancel", (await server.started(2)).id);
    assert.match(await failureOf(server, other), /cancelled in Slurm/);
  }));

it("tries again after a node's failure and a pre-emption", () =>
  withServer(new GatedServer(), async (server) => {
    const job = await submitFile(server);
    const { node } = await server.started(1);
    run("scontrol", "update", `NodeName=${node}`, "State=DOWN", "Reason=test");
    const { node: other } = await server.started(2);
    const urgent = ["--partition=urgent", "--exclusive", `--nodelist=${other}`];
    run("sbatch", ...urgent, "--output=/dev/null", "--wrap=true");
    await server.started(3);
    run("scontrol", "update", `NodeName=${node}`, "State=RESUME");
    server.release();
    await expectSameOutputs(server, job);
    assert.match(await logOf(server, job), /node failed[^]*more urgent/);
  }));

it("fails a job that needs more memory than the limit", () => {
  const hog = "(head -c 200000000 /dev/zero; sleep 100) | tail";
  return withServer(new GatedServer(["--job-memory-gb", 0.1], hog), async (server) => {
    assert.match(await failureOf(server, await submitFile(server)), /more than 0.1 GB of memory/);
    assert.equal(server.starts().length, 1);
  });
});

it("asks for four times as long after a time-out", () =>
  withServer(new GatedServer(), async (server) => {
    const job = await submitFile(server);
    run("scontrol", "update", `JobId=${(await server.started(1)).id}`, "EndTime=now+1");
    await server.started(2);
    server.release();
    await expectSameOutputs(server, job);
    assert.match(await logOf(server, job), / 0.5 hours[^]*ran out of time[^]* 2 hours/);
  }));

it("says why Slurm refuses a job, or cannot start it", async () => {
  await withServer(new GatedServer(["--slurm-partition", "absent"]), async (server) =>
    assert.match(await failureOf(server, await submitFile(server)), /refuses.*partition/),
  );
  await withServer(new GatedServer([], "exit 1"), async (server) =>
    assert.match(await failureOf(server, await submitFile(server)), /could not start/),
  );
});

const partition = (setting) => run("scontrol", "update", "PartitionName=lab", setting);

it("waits out a drained partition beyond its patience, and asks no more than the partition allows", () => {
  const flags = [
    "--slurm-patience-minutes",
    0.01,
    "--threads",
    7,
    "--slurm-options=--comment=a;b --nice=3",
  ];
  return withServer(["--executor", "slurm", ...flags], async (server) => {
    partition("State=DRAIN");
    partition("MaxTime=20");
    const job = await submitFile(server);
    await until(async () => /inactive or drain/.test((await server.get(`/jobs/${job}`)).stage));
    await sleep(2500);
    partition("State=UP");
    await expectSameOutputs(server, job);
    partition("MaxTime=UNLIMITED");
    assert.equal(
      queue("--states=all", `--name=strandlab-${job}-1`, "--format=%l %c %k %y"),
      "20:00 2 a;b 3",
    );
    assert.ok((await server.get("/queue/jobs")).items[0].core_seconds > 0);
  });
});

it("fails a job by name that a limit would keep pending for ever", () =>
  withServer(["--executor", "slurm", "--slurm-patience-minutes", 0.01], async (server) => {
    partition("State=DOWN");
    const job = await submitFile(server);
    await until(async () => /Slurm's queue/.test((await server.get(`/jobs/${job}`)).stage));
    const order = JSON.parse(readFileSync(join(server.data, "cluster", job, "1", "errand.json")));
    assert.deepEqual([order.cache_folder, order.cache_limit], [join(server.data, "indexes"), 32e9]);
    partition("MaxTime=1");
    partition("State=UP");
    assert.match(
      await failureOf(server, job),
      /cannot start the job \(PartitionTimeLimit\).*0.5 hours/,
    );
    await until(() => queue() === "");
    partition("MaxTime=UNLIMITED");
  }));

// The cluster has no accounting database, so an sbatch that stands before Slurm's gives these refusals.
it("waits out a submit limit but not a limit on one job, and passes the QOS on", async () => {
  const bin = scratchFolder();
  const refusal = join(bin, "refusal");
  const policy =
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
  const refuse = (code) => writeFileSync(refusal, `sbatch: error: ${code}\n${policy}\n`);
  const script = `#!/bin/sh
    echo "$@" >>"${bin}/calls"
    ! cat "${refusal}" 2>/dev/null && exec ${run("sh", "-c", "command -v sbatch")} "$@"
    exit 1`;
  writeFileSync(join(bin, "sbatch"), script, { mode: 0o700 });
  const server = new Server(
    "--executor",
    "slurm",
    "--slurm-qos",
    "normal",
    "--slurm-patience-minutes",
    0.01,
  );
  server.wrapper = ["env", `PATH=${bin}:${process.env.PATH}`];
  await withServer(server, async () => {
    refuse("QOSMaxWallDurationPerJobLimit");
    assert.match(
      await failureOf(server, await submitFile(server)),
      /refuses.*QOSMaxWallDurationPerJobLimit/,
    );
    refuse("a site's own words");
    assert.match(await failureOf(server, await submitFile(server)), /refuses.*a site's own words/);
    refuse("QOSMaxSubmitJobPerUserLimit");
    const job = await submitFile(server);
    const calls = () =>
      readFileSync(join(bin, "calls"), "utf8")
        .split("\n")
        .filter((line) => line.includes(job));
    await until(() => calls().length >= 3);
    rmSync(refusal);
    await expectSameOutputs(server, job);
    assert.match(calls()[0], / --qos normal /);
  });
  for (const options of ["--mem=1G", "-C fast"]) {
    assert.match(
      strandlab(["serve", "--data", bin, `--slurm-options=${options}`]).stderr,
      /slurm_options cannot hold/,
    );
  }
});

it("waits for an absent controller, as long as it is told to", () =>
  withServer(["--executor", "slurm"], (patient) =>
    withServer(["--executor", "slurm", "--slurm-patience-minutes", 0.01], async (hasty) => {
      cluster("stop-controller");
      const job = await submitFile(patient);
      assert.match(
        await failureOf(hasty, await submitFile(hasty)),
        /has not answered.*Unable to contact/,
      );
      const words = /does not answer.*Unable to contact/;
      await until(async () => words.test((await patient.get(`/jobs/${job}`)).stage));
      await until(async () => words.test(await logOf(patient, job)) && words.test(patient.log()));
      cluster("start-controller");
      await expectSameOutputs(patient, job);
    }),
  ));
