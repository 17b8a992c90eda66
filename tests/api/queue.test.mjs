// Everyone's jobs, the pause, and deletion by age.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { counts, submitFile } from "./executors.mjs";
import { PROGRAM, simulateCounts, until, withServer } from "./server.mjs";

const long = simulateCounts("--cells", 60);

it("shows an administrator everyone's jobs without their data, and lets them be cancelled", () =>
  withServer(["--workers", 1], async (server) => {
    const [admin, ben] = [server.addUser("admin", "--admin"), server.addUser("ben")];
    const done = await ben.analyse(counts);
    await ben.ended(await ben.submit((await ben.upload("patient-7.txt", "no counts\n")).id));
    const [running, queued] = [await submitFile(ben, long), await submitFile(ben, long)];
    await admin.expect(200, "POST", `/queue/jobs/${queued}/cancel`);
    assert.equal(
      (await ben.get(`/jobs/${queued}`)).error.message,
      "the administrator admin cancelled the job",
    );
    await ben.reached(running, "running");
    server.command(["job", "cancel", running]);
    await until(() => server.log().includes(`job ${running} cancelled`));

    const { items } = await admin.get("/queue/jobs?owner=ben");
    assert.deepEqual(
      items.map(({ state }) => state),
      ["cancelled", "cancelled", "failed", "succeeded"],
    );
    assert.doesNotMatch(JSON.stringify(items) + server.command(["job", "list"]), /patient|counts/);
    const { core_seconds, size } = items.find(({ id }) => id === done);
    assert.ok(core_seconds > 0 && size > 0);
    assert.ok((await admin.get("/users")).items[1].core_seconds >= core_seconds);
    assert.equal((await admin.get("/queue/jobs?owner=admin")).total, 0);
    assert.equal((await admin.get("/audit?q=job.cancel")).total, 2);
    await admin.expect(409, "POST", `/queue/jobs/${done}/cancel`);
    await admin.expect(404, "POST", "/queue/jobs/none/cancel");
  }));

it("drains the queue, stays paused through a restart, and resumes", () =>
  withServer(["--workers", 1, "--executor", "process"], async (server) => {
    const first = await submitFile(server, long);
    await server.reached(first, "running");
    const draining = promisify(execFile)(PROGRAM, ["queue", "drain", "--data", server.data]);
    await until(async () => (await server.get("/session")).queue_paused);
    const second = await submitFile(server);
    assert.match((await draining).stdout, /No job is running/);
    assert.equal((await server.get(`/jobs/${first}`)).state, "succeeded");
    assert.ok((await server.get("/queue/jobs?state=succeeded")).items[0].core_seconds > 0);
    await server.restart();
    await sleep(1500);
    assert.equal(server.command(["queue", "status"]), "paused\tqueued\trunning\ntrue\t1\t0");
    await server.expect(200, "PATCH", "/queue", { paused: false });
    assert.equal((await server.ended(second)).state, "succeeded");
  }));

it("warns for the whole period before it deletes by age, and spares what is kept or in use", () =>
  withServer([], async (server) => {
    const [ada, ben] = [server.addUser("ada", "--admin"), server.addUser("ben")];
    const [old, kept, bens] = [
      await ada.analyse(counts),
      await ada.analyse(counts),
      await ben.analyse(counts),
    ];
    const [unused, reference] = [
      await ada.upload("unused.txt", "a"),
      await ada.upload("reference.fa", ">a\nA\n"),
    ];
    await ada.expect(200, "PATCH", `/files/${reference.id}`, { shared: true });
    server.command(["user", "disable", "ben"]);
    // Retention runs at each start, and an age of one second has passed for all.
    const ages = ["--job-retention-days", 1e-6, "--file-retention-days", 1e-6];
    const expiring = async (jobs, files) =>
      until(async () => {
        const { expiring } = await ada.get("/session");
        return expiring.jobs === jobs && expiring.files === files && expiring;
      });
    await server.restart(...ages);
    const { first } = await expiring(2, 1);
    assert.ok(Date.parse(first) - Date.now() > 13.9 * 24 * 3600e3);
    assert.deepEqual(
      (await ada.get("/files?expiring=true")).items.map(({ id }) => id),
      [unused.id],
    );
    assert.equal(
      (await ada.expect(200, "PATCH", `/jobs/${kept}`, { keep: true })).expires_at,
      null,
    );
    await server.restart("--job-retention-days", 365);
    await expiring(0, 0);

    await server.restart(...ages, "--retention-warning-days", 1e-5);
    await expiring(1, 1);
    await sleep(2000);
    await server.restart(...server.flags);
    await until(() => readdirSync(join(server.data, "jobs")).length === 2);
    assert.deepEqual(readdirSync(join(server.data, "jobs")).sort(), [kept, bens].sort());
    await ada.expect(404, "GET", `/jobs/${old}`);
    await ada.expect(404, "GET", `/files/${unused.id}`);
    assert.equal((await ada.get("/files")).total, 3);
    assert.equal((await ada.get("/audit?q=.expire")).total, 2);

    const pruned = (...flags) =>
      server
        .command(["job", "prune", ...flags])
        .split("\n")
        .slice(1)
        .map((line) => line.split("\t")[0]);
    assert.deepEqual(pruned("--days", "1", "--yes"), []);
    assert.deepEqual(pruned("--days", "0"), [bens]);
    assert.deepEqual(pruned("--days", "0", "--yes"), [bens]);
    assert.deepEqual(
      (await ada.get("/queue/jobs")).items.map(({ id }) => id),
      [kept],
    );
  }));
