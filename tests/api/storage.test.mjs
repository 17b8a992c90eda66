// Resumable uploads, files in place, limits, and faults of the disk and of the process.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { Upload } from "tus-js-client";
import { crashRounds } from "./crash.mjs";
import { scratchFolder, Server, simulateCounts, until, withServer } from "./server.mjs";
import { create, part, TUS } from "./tus.mjs";

const counts = simulateCounts();

const offsetOf = async (server, path) =>
  Number((await server.send("HEAD", path, undefined, TUS)).headers["upload-offset"]);

it("resumes an upload after a dropped connection and a crash", () =>
  withServer([], async (server) => {
    const bytes = randomBytes(3_000_000);
    const path = await create(server, bytes.length);
    const dropped = server
      .open("PATCH", path, { ...part(0), "Content-Length": bytes.length })
      .on("error", () => {});
    dropped.write(bytes.subarray(0, 1_000_000));
    await until(async () => (await offsetOf(server, path)) === 1_000_000);
    dropped.destroy();
    await server.expect(409, "PATCH", path, bytes, part(0));
    await server.expect(204, "PATCH", path, bytes.subarray(1_000_000, 2_000_000), part(1_000_000));
    await server.kill();
    await server.start();
    assert.equal(await offsetOf(server, path), 2_000_000);
    await server.expect(204, "PATCH", path, bytes.subarray(2_000_000), part(2_000_000));
    const file = await server.get(path.replace("uploads", "files"));
    assert.deepEqual(
      [file.name, file.sha256],
      ["a.bin", createHash("sha256").update(bytes).digest("hex")],
    );
  }));

it("serves tus-js-client, which carries on by itself after a restart", () =>
  withServer([], async (server) => {
    const bytes = randomBytes(3_000_000);
    const accepted = [];
    const url = await new Promise((done, onError) => {
      const upload = new Upload(bytes, {
        endpoint: `${server.address}api/v1/uploads`,
        metadata: { filename: "cell 1 é.bam" },
        chunkSize: 1_000_000,
        retryDelays: Array(600).fill(100),
        onAfterResponse: async (request) => {
          if (request.getMethod() !== "PATCH") return;
          accepted.push(Number(request.getHeader("Upload-Offset")));
          if (accepted.length > 1) return;
          await server.kill();
          setTimeout(() => server.start().catch(onError), 300);
        },
        onSuccess: () => done(upload.url),
        onError,
      });
      upload.start();
    });
    const file = await server.get(`/files/${url.split("/").at(-1)}`);
    assert.deepEqual(accepted, [0, 1_000_000, 2_000_000]);
    assert.deepEqual(
      [file.name, file.sha256],
      ["cell 1 é.bam", createHash("sha256").update(bytes).digest("hex")],
    );
  }));

it("refuses, ends and expires uploads as tus says", () =>
  withServer(["--upload-hours", 0.001], async (server) => {
    assert.match(
      (await server.send("OPTIONS", "/uploads")).headers["tus-extension"],
      /termination,expiration/,
    );
    await server.expect(412, "POST", "/uploads");
    assert.equal(
      (await server.get((await create(server, 0)).replace("uploads", "files"))).format,
      "empty",
    );
    const ended = await create(server, 4);
    await server.expect(415, "PATCH", ended, "ab", TUS);
    await server.expect(204, "DELETE", ended, undefined, TUS);
    await server.expect(404, "HEAD", ended, undefined, TUS);
    const forgotten = await create(server, 4);
    await until(async () => (await server.send("PATCH", forgotten, "ab", part(3))).status === 404);
  }));

it("uses files in place, lets nothing lead out of their folder, and notices a change", async () => {
  const root = scratchFolder();
  const open = join(root, "open");
  mkdirSync(open);
  writeFileSync(join(open, "counts.gz"), readFileSync(counts));
  writeFileSync(join(root, "secret"), "secret");
  symlinkSync(join(root, "secret"), join(open, "link"));
  symlinkSync(root, join(open, "up"));
  await withServer(["--folders", open], async (server) => {
    for (const path of [
      `${root}/secret`,
      `${open}/../secret`,
      `${open}/link`,
      `${open}/up/secret`,
    ]) {
      await server.expect(404, "POST", "/registrations", { path });
    }
    await server.expect(404, "GET", `/folders?path=${open}/up`);
    assert.deepEqual(
      (await server.get(`/folders?path=${open}`)).items.map(({ name }) => name),
      ["counts.gz"],
    );
    const { id } = await server.expect(201, "POST", "/registrations", {
      path: `${open}/counts.gz`,
    });
    assert.equal((await server.ended(await server.submit(id))).state, "succeeded");
    writeFileSync(join(open, "counts.gz"), "changed");
    assert.match((await server.ended(await server.submit(id))).error.message, /counts.gz.*changed/);
    await server.expect(409, "GET", `/files/${id}/content`);
  });
});

it("holds uploads and jobs to their limits", async () => {
  const long = readFileSync(simulateCounts("--cells", 30));
  const failure = async (server) =>
    (await server.ended(await server.submit((await server.upload("a.gz", long)).id))).error.message;
  await withServer(["--max-upload-gb", 1e-6], (server) =>
    server.expect(413, "POST", "/files?name=a", long),
  );
  await withServer(["--min-free-gb", 1e6], (server) =>
    server.expect(507, "POST", "/files?name=a", "a"),
  );
  await withServer(["--job-memory-gb", 0.001], async (server) =>
    assert.match(await failure(server), /GB of memory/),
  );
  await withServer(["--job-hours", 1e-6], async (server) =>
    assert.match(await failure(server), /time|longer/),
  );
  await withServer(["--workers", 1, "--max-queued-jobs", 2], async (server) => {
    const request = {
      analysis: "strand-sv",
      inputs: { counts: [(await server.upload("a.gz", long)).id] },
    };
    const replies = await Promise.all(
      Array.from({ length: 8 }, () => server.send("POST", "/jobs", request)),
    );
    assert.ok(replies.some(({ status }) => status === 429));
  });
});

// A limit on the size of files makes writes fail as a full disk does, and needs no privilege.
it("fails only the upload or the job that cannot be written", async () => {
  const limited = new Server();
  const large = simulateCounts("--cells", 30);
  await withServer(limited, (server) => server.upload("large.gz", readFileSync(large)));
  limited.wrapper = ["prlimit", "--fsize=2000000"];
  await withServer(limited, async (server) => {
    assert.match(
      (await server.send("POST", "/files?name=big.bam", randomBytes(3_000_000))).json.detail,
      /cannot write big.bam/,
    );
    const { items } = await server.get("/files");
    assert.equal(items.length, 1);
    assert.match(
      (await server.ended(await server.submit(items[0].id))).error.message,
      /cannot write/,
    );
    await server.analyse(counts);
    server.command(["check"]);
  });
});

const skip = spawnSync("unshare", ["-rm", "true"]).status !== 0 && "no mount namespace to be had";

it("survives a disk that is really full, and works again once space is freed", { skip }, () => {
  const small = new Server();
  const mount = `mkdir "$0" && mount -t tmpfs -o size=32m tmpfs "$0" && exec "$@"`;
  small.wrapper = ["unshare", "-rm", "sh", "-c", mount, small.data];
  return withServer(small, async (server) => {
    const done = await server.analyse(counts);
    const calls = await server.get(`/jobs/${done}/tables/sv_calls`);
    const [input] = (await server.get("/files")).items;
    const filler = `/proc/${server.process.pid}/root${server.data}/filler`;
    assert.throws(() => writeFileSync(filler, Buffer.alloc(40_000_000)), { code: "ENOSPC" });
    await server.expect(507, "POST", "/jobs", {
      analysis: "strand-sv",
      inputs: { counts: [input.id] },
    });
    // What the server has now given up for its database is not for uploads to take.
    await server.expect(507, "POST", "/files?name=a", randomBytes(500_000));
    assert.deepEqual(await server.get(`/jobs/${done}/tables/sv_calls`), calls);
    assert.equal((await server.get("/files")).total, 1);
    await server.expect(204, "DELETE", `/jobs/${done}`);
    rmSync(filler);
    await server.analyse(counts);
  });
});

it("loses nothing that it acknowledged to kill -9", () => crashRounds(4, 1));
