// A data folder and a backup that version 0.1.0 made open whole. released/make.mjs says what they hold.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { Client, PASSWORD, Server, snapshot, withServer } from "./server.mjs";
import { part, TUS } from "./tus.mjs";

/** A server on the archive's `data` or `backup`, with a client of each of its accounts. */
function unpack(name) {
  const server = new Server();
  const archive = new URL("released/format-1.tar.gz", import.meta.url).pathname;
  execFileSync("tar", ["-xzf", archive, "--no-same-owner", "-C", server.folder]);
  server.data = join(server.folder, name);
  const expected = JSON.parse(readFileSync(join(server.folder, "expected.json")));
  const [ada, ben] = ["ada", "ben"].map(
    (user) => new Client(server, { Authorization: `Bearer ${expected.tokens[user]}` }),
  );
  return { server, expected, ada, ben };
}

const formatOf = (path) => readFileSync(path).readUInt32BE(60); // SQLite's user_version

/** Each reply has all the fields that it had, with the same values. */
async function expectSameReplies(client, replies) {
  assert.equal(Object.keys(replies).length, 7);
  for (const [path, before] of Object.entries(replies)) {
    const now = await client.get(path);
    assert.deepEqual(now, { ...now, ...before }, path);
  }
}

it("migrates the released format, and keeps accounts, files, results, the queue and uploads", () => {
  const { server, expected, ada, ben } = unpack("data");
  return withServer(server, async () => {
    assert.equal(formatOf(join(server.data, "strandlab.db")), 2);
    assert.equal(formatOf(join(server.data, "strandlab.db.before-2")), 1);
    await expectSameReplies(ben, expected.replies);
    await server.expect(200, "POST", "/session", { name: "ben", password: PASSWORD });
    assert.deepEqual(
      (await ada.get("/jobs")).items.map(({ id }) => id),
      [expected.succeeded],
    );
    const [{ scope, expires_at }] = (await ben.get("/tokens")).items;
    assert.deepEqual([scope, expires_at], ["full", null]);
    for (const job of expected.interrupted) assert.equal((await ben.ended(job)).state, "succeeded");

    const upload = `/uploads/${expected.upload}`;
    const { headers } = await ben.send("HEAD", upload, undefined, TUS);
    assert.deepEqual(
      [headers["upload-offset"], headers["upload-metadata"]],
      ["5", `filename ${btoa("half.txt")}`],
    );
    await ben.expect(204, "PATCH", upload, "56789", part(5));
    assert.equal(
      (await ben.get(`/files/${expected.upload}`)).sha256,
      createHash("sha256").update("0123456789").digest("hex"),
    );

    const old = `/jobs/${expected.succeeded}`;
    const project = await ben.expect(201, "POST", "/projects", { name: "Old work" });
    await ben.expect(200, "PATCH", old, { project: project.id, keep: true });
    assert.equal((await ben.ended((await ben.expect(202, "POST", `${old}/rerun`)).id)).error, null);
    // Its count table has a bare quote in a cell's name.
    const again = await ben.submit(`${expected.succeeded}/counts.tsv.gz`);
    assert.equal((await ben.ended(again)).error, null);
    assert.equal((await ben.get(`/jobs/${again}/tables/cells?cell=%22open`)).total, 1);
    server.command(["check"]);
  });
});

it("checks and copies the released format without changing it, and restores its backup", async () => {
  const { server, expected, ben } = unpack("backup");
  const before = snapshot(server.folder);
  const copy = new Server();
  server.command(["check"]);
  server.command(["backup", copy.data]);
  server.data = join(server.folder, "data");
  server.command(["check"]);
  assert.deepEqual(snapshot(server.folder), before);
  assert.equal(formatOf(join(copy.data, "strandlab.db")), 1);
  await withServer(copy, () => expectSameReplies(new Client(copy, ben.headers), expected.replies));
});
