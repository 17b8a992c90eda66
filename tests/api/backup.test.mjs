// Backups, and the check of a data folder.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import {
  Client,
  PROGRAM,
  scratchFolder,
  Server,
  simulateCounts,
  snapshot,
  strandlab,
  withServer,
} from "./server.mjs";

it("backs up beside a running server, restores, and finds damage", () =>
  withServer([], async (server) => {
    const user = server.addUser("user");
    const job = await user.analyse(simulateCounts());
    const restored = new Server();
    server.command(["backup", restored.data]);
    restored.command(["check"]);
    await withServer(restored, async () => {
      const path = `/jobs/${job}/tables/sv_calls`;
      assert.deepEqual(await new Client(restored, user.headers).get(path), await user.get(path));
    });
    const stored = join(restored.data, "files", readdirSync(join(restored.data, "files"))[0]);
    chmodSync(stored, 0o600);
    writeFileSync(stored, "rot", { flag: "r+" });
    const check = strandlab(["check", "--data", restored.data]);
    assert.deepEqual([check.status, /counts.tsv.gz/.test(check.stderr)], [1, true]);
    server.command(["check"]);
  }));

it("links only to intact files of the previous backup, and tells of damage in what it saves", () =>
  withServer([], async (server) => {
    const files = [await server.upload("a.txt", "first"), await server.upload("b.txt", "second")];
    const [monday, tuesday, friday] = ["monday", "tuesday", "friday"].map((day) =>
      join(server.folder, day),
    );
    const stored = (folder, index) => join(folder, "files", files[index].sha256);
    writeFileSync(join(server.data, "indexes", "an-index"), "can be made again");
    server.command(["backup", monday]);
    assert.equal(existsSync(join(monday, "indexes")), false);
    writeFileSync(stored(monday, 0), "rot", { flag: "r+" });
    const second = strandlab(["backup", tuesday, "--previous", monday, "--data", server.data]);
    assert.deepEqual(
      [second.status, /damaged in the previous backup/.test(second.stderr)],
      [0, true],
    );
    assert.deepEqual(
      [0, 1].map((index) => statSync(stored(tuesday, index)).nlink),
      [1, 2],
    );
    assert.equal(strandlab(["check", "--data", tuesday]).status, 0);

    writeFileSync(stored(server.data, 1), "rot", { flag: "r+" });
    const third = strandlab(["backup", friday, "--data", server.data]);
    assert.deepEqual([third.status, /b\.txt\) has changed/.test(third.stderr)], [1, true]);
  }));

it("checks without changing anything, and holds no file in place against a backup", async () => {
  const path = join(scratchFolder(), "a.txt");
  const server = new Server("--folders", dirname(path));
  const backup = join(server.folder, "backup ?#%41");
  writeFileSync(path, "a");
  await withServer(server, async () => {
    await server.expect(201, "POST", "/registrations", { path });
    server.command(["backup", backup]);
  });
  rmSync(path);
  const before = snapshot(server.folder);
  assert.equal(strandlab(["check", "--data", backup]).status, 0);
  assert.match(strandlab(["check", "--data", server.data]).stderr, /a\.txt\) is missing/);
  assert.deepEqual(snapshot(server.folder), before);
});

const NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"];
const skip = process.getuid() !== 0 && "it needs root, to run the server as another user";

it("is not harmed by root's commands, and tells of what it cannot remove", { skip }, () => {
  const server = new Server();
  const backup = join(server.folder, "backup");
  // The build folder may be out of that user's reach.
  server.program = join(server.folder, "strandlab");
  server.wrapper = NOBODY;
  copyFileSync(PROGRAM, server.program);
  for (const folder of [server.folder, dirname(server.folder)]) chmodSync(folder, 0o755);
  mkdirSync(server.data);
  execFileSync("chown", ["65534:65534", server.data]);
  const user = server.addUser("user");
  writeFileSync(join(server.data, "backup.lock"), "", { mode: 0o600 }); // as version 0.1.0 left it
  return withServer(server, async () => {
    const files = [await user.upload("a.txt", "a"), await user.upload("b.txt", "b")];
    server.command(["backup", backup]);
    await user.expect(204, "DELETE", `/files/${files[0].id}`);
    assert.deepEqual(readdirSync(join(server.data, "files")), [files[1].sha256]);
    assert.equal(execFileSync("find", [server.data, "-user", "root"], { encoding: "utf8" }), "");

    execFileSync("chmod", ["-R", "a+rX,a-w", backup]);
    const check = spawnSync(NOBODY[0], [
      ...NOBODY.slice(1),
      server.program,
      "check",
      "--data",
      backup,
    ]);
    assert.equal(check.status, 0, String(check.stderr));

    chmodSync(join(server.data, "files"), 0o500);
    await user.expect(204, "DELETE", `/files/${files[1].id}`);
    assert.match(server.log(), /deleted data stays on the disk: cannot remove/);
    chmodSync(join(server.data, "files"), 0o700);
    await user.expect(204, "DELETE", `/files/${(await user.upload("c.txt", "c")).id}`);
    assert.deepEqual(readdirSync(join(server.data, "files")), []);
  });
});
