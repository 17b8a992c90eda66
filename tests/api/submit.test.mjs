import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { counts, plain } from "./executors.mjs";
import { withRelay } from "./relay.mjs";
import { PROGRAM, scratchFolder, Server, strandlab, until, withServer } from "./server.mjs";

/** Submits strand-sv. The promise has the process as `child`. */
function submit(address, { file = counts, flags = [], env = {} } = {}) {
  const out = join(scratchFolder(), "result");
  const words = ["submit", "strand-sv", "--server", address, "--counts", file, "--out", out];
  const child = spawn(PROGRAM, [...words, ...flags], {
    env: { ...process.env, STRANDLAB_TOKEN: "", ...env },
    timeout: 180_000,
  });
  const text = async (stream) => Buffer.concat(await stream.toArray()).toString();
  const ended = Promise.all([once(child, "exit"), text(child.stdout), text(child.stderr)]);
  const outcome = ended.then(([[status, signal], stdout, stderr]) => ({
    status,
    signal,
    stdout,
    stderr,
    out,
  }));
  return Object.assign(outcome, { child });
}

function assertSameAsRun({ status, stderr, out }) {
  assert.equal(status, 0, stderr);
  assert.deepEqual(readdirSync(out), readdirSync(plain));
  for (const name of readdirSync(plain)) {
    const [sent, run] = [out, plain].map((folder) => readFileSync(join(folder, name)));
    if (name === "result.json") {
      assert.deepEqual({ ...JSON.parse(sent), timings: 0 }, { ...JSON.parse(run), timings: 0 });
    } else {
      assert.ok(sent.equals(run), name);
    }
  }
}

function assertFails({ status, stderr, out }, message, expected = 1) {
  assert.match(stderr, message);
  assert.doesNotMatch(stderr, /Sanitizer/);
  assert.equal(status, expected);
  assert.deepEqual(readdirSync(dirname(out)), []);
}

const uploadedBytes = (server) =>
  readdirSync(join(server.data, "uploads")).map(
    (id) => statSync(join(server.data, "uploads", id)).size,
  );

test("submit writes the folder that run writes, and sends a file once for each name", () =>
  withServer([], async (server) => {
    const first = await submit(server.address, { flags: ["--job-name", "Plate 4"] });
    assertSameAsRun(first);
    assert.match(first.stdout, /The outputs are in /);
    assert.equal((await server.get("/jobs")).items[0].name, "Plate 4");

    const again = await submit(`${server.address}#/jobs`, { flags: ["--verbose", "--threads", 2] });
    assertSameAsRun(again);
    assert.match(again.stderr, /The server has counts.tsv.gz/);
    assert.equal((await server.get("/files")).total, 1);

    // The first is part of the name that the server has; the second needs escaping.
    for (const name of ["counts.tsv", "plate 4 & 5 #é%.gz"]) {
      const file = join(scratchFolder(), name);
      copyFileSync(counts, file);
      const renamed = await submit(server.address, { file, flags: ["--preset", "lenient"] });
      assert.equal(renamed.status, 0, renamed.stderr);
      const result = JSON.parse(readFileSync(join(renamed.out, "result.json")));
      assert.equal(result.inputs.counts[0].name, name);
      assert.equal(result.params.preset, "lenient");
    }
  }));

test("submit uses a file that the server has in place, unless that has changed", () => {
  const path = join(scratchFolder(), "counts.tsv.gz");
  copyFileSync(counts, path);
  return withServer(["--folders", dirname(path)], async (server) => {
    await server.expect(201, "POST", "/registrations", { path });
    assertSameAsRun(await submit(server.address));
    assert.equal((await server.get("/files")).total, 1);
    writeFileSync(path, "something else");
    assertSameAsRun(await submit(server.address));
  });
});

test("submit takes its token from the environment or a file", () =>
  withServer([], async (server) => {
    const token = server.addUser("ada").headers.Authorization.split(" ")[1];
    const flags = ["--token-file", join(scratchFolder(), "token")];
    const wrong = { STRANDLAB_TOKEN: "wrong" };
    assertFails(await submit(server.address), /needs a token\n.*STRANDLAB_TOKEN/);
    assertFails(await submit(server.address, { env: wrong }), /does not accept the token/);
    assertSameAsRun(await submit(server.address, { env: { STRANDLAB_TOKEN: token } }));
    writeFileSync(flags[1], `${token}\r\n`);
    assertSameAsRun(await submit(server.address, { flags, env: wrong }));
    writeFileSync(flags[1], `${token}\r\nX-Other: 1`);
    assertFails(await submit(server.address, { flags }), /does not hold a token alone/, 2);
  }));

test("submit trusts a lab's own certificate only when told to", async () => {
  const [certificate, key] = ["chain.pem", "key.pem"].map((name) => join(scratchFolder(), name));
  const request =
    "req -x509 -newkey rsa:2048 -nodes -subj /CN=lab -addext subjectAltName=IP:127.0.0.1";
  spawnSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", key]);
  await withServer(["--tls-certificate", certificate, "--tls-key", key], async (server) => {
    assertFails(await submit(server.address), /cannot be trusted.*\n.*--ca-file/);
    assertSameAsRun(await submit(server.address, { flags: ["--ca-file", certificate] }));
  });
});

test("submit gives the cause and the cure of a refusal and of a failed job", async () => {
  const file = join(scratchFolder(), "plate.txt");
  writeFileSync(file, "chrom\tstart\tend\tcell\tc\tw\nchr1\t0\t100000\tA\t3\tmany\n");
  await withServer([], async (server) => {
    const failed = await submit(server.address, { file });
    const { error } = (await server.get("/jobs")).items[0];
    assertFails(failed, /plate.txt, line 2/);
    assert.equal(failed.stderr.trim(), `strandlab: ${error.message}\n${error.cure ?? ""}`.trim());
    assertFails(await submit(server.address, { file: `${file}.gone` }), /plate.txt.gone/);
    assertFails(await submit(`${server.address}elsewhere`), /refuses/);
    assertFails(await submit("file:///tmp"), /not of the form http/, 2);
  });
  await withServer(["--max-upload-gb", 0.000001], async (server) => {
    const { detail, cure } = await server.expect(413, "POST", "/uploads", "", {
      "Tus-Resumable": "1.0.0",
      "Upload-Length": statSync(counts).size,
      "Upload-Metadata": `filename ${btoa("counts.tsv.gz")}`,
    });
    const refused = await submit(server.address);
    assertFails(refused, /refuses/);
    assert.equal(refused.stderr, `strandlab: the server refuses: ${detail}\n${cure}\n`);
  });
});

test("submit does not wait for a server that was never there", async () => {
  const server = await new Server().start();
  await server.stop();
  assertFails(await submit(server.address), /does not answer.*\nCheck the address/);
});

test("submit goes on where it was after lost connections and a killed server", () =>
  withServer([], (server) => {
    const cutUpload = (total, interrupt) => async (passage) => {
      const onward = await passage.passStart(1000);
      await until(() => uploadedBytes(server)[0] === total);
      await interrupt(onward);
    };
    const restart = async () => {
      await server.kill();
      await server.start();
    };
    const loseReply = (passage) => passage.fetch().then(() => passage.drop());
    const cutDownload = async (passage) => {
      const body = await passage.fetch();
      passage.response.setHeader("Content-Length", body.length);
      passage.response.write(body.subarray(0, 50), () => passage.drop());
    };
    const faults = [
      ["PATCH", /uploads/, cutUpload(1000, (onward) => onward.destroy())],
      ["PATCH", /uploads/, cutUpload(2000, restart)],
      ["POST", /jobs$/, loseReply],
      ["GET", /events/, (passage) => restart().then(() => passage.drop())],
      ["GET", /events/, ({ response }) => response.writeHead(502).end("Bad Gateway")],
      ["GET", /outputs\/sv_calls/, cutDownload],
    ];
    return withRelay(server, faults, async (address, seen) => {
      assertSameAsRun(await submit(address));
      const sent = (header) => seen.map(({ headers }) => headers[header]).filter(Boolean);
      assert.deepEqual(sent("upload-offset"), ["0", "1000", "2000"]);
      assert.deepEqual(sent("range"), ["bytes=50-"]);
      assert.equal((await server.get("/jobs")).total, 1);
    });
  }));

test("submit resumes the upload of a run that was killed, within a quota for one copy", () =>
  withServer(["--quota-gb", (1.5 * statSync(counts).size) / 1e9], async (server) => {
    let running;
    const kill = async (passage) => {
      const waiting = await passage.passStart(1000);
      await until(() => uploadedBytes(server)[0] === 1000);
      running.child.kill("SIGKILL");
      waiting.destroy();
    };
    await withRelay(server, [["PATCH", /uploads/, kill]], async (address) => {
      running = submit(address);
      assert.equal((await running).signal, "SIGKILL");
    });
    // Another file of that name and size must not continue it.
    const other = join(scratchFolder(), "counts.tsv.gz");
    writeFileSync(other, readFileSync(counts).fill(1, 4, 5)); // the time in its gzip header
    assertFails(await submit(server.address, { file: other }), /quota[^]*unfinished uploads/);
    const again = await submit(server.address, { flags: ["--verbose"] });
    assertSameAsRun(again);
    assert.match(again.stderr, /Resuming counts.tsv.gz at byte 1000/);
  }));

test("submit --detach prints the job's id, and fetch gets its folder later", () =>
  withServer([], async (server) => {
    const project = (await server.expect(201, "POST", "/projects", { name: "a" })).id;
    const detach = (...flags) =>
      strandlab([
        "submit",
        "strand-sv",
        "--server",
        server.address,
        "--counts",
        counts,
        "--detach",
        ...flags,
      ]);
    const fetch = (id) => {
      const out = join(scratchFolder(), "result");
      return { ...strandlab(["fetch", id, "--server", server.address, "--out", out]), out };
    };
    await server.expect(200, "PATCH", "/queue", { paused: true });
    const { status, stdout } = detach("--project", project);
    const job = await server.get(`/jobs/${stdout.trim()}`);
    assert.deepEqual([status, job.state, job.project], [0, "queued", project]);
    await server.expect(200, "PATCH", "/queue", { paused: false });
    assertSameAsRun(fetch(job.id));
    assertFails(fetch("none"), /there is no job none/);
    assert.equal(detach("--out", "result").status, 2);
  }));

test("submit says where the job is when its patience ends", () =>
  withServer([], (server) => {
    const gone = ["GET", /events/, ({ response }) => response.writeHead(503).end()];
    return withRelay(server, [gone], async (address) => {
      const done = await submit(address, { flags: ["--patience", 0] });
      const { id } = (await server.get("/jobs")).items[0];
      assertFails(done, new RegExp(`503\nThe job stays on the server, at ${address}/#/jobs/${id}`));
    });
  }));

test("Ctrl-C gives up the upload, or cancels the job", () =>
  withServer([], async (server) => {
    for (const [method, pattern, last] of [
      ["PATCH", /uploads/, /^DELETE .*uploads/],
      ["GET", /events/, /^POST .*cancel$/],
    ]) {
      let running;
      const interrupt = [method, pattern, () => running.child.kill("SIGINT")];
      await withRelay(server, [interrupt], async (address, seen) => {
        running = submit(address);
        const { signal, out } = await running;
        assert.equal(signal, "SIGINT");
        assert.match(`${seen.at(-1).method} ${seen.at(-1).url}`, last);
        assert.deepEqual(readdirSync(dirname(out)), []);
        assert.deepEqual(uploadedBytes(server), []);
      });
    }
  }));

test("submit keeps nothing that is damaged, and no output whose name is a path", () =>
  withServer([], async (server) => {
    const outside = join(scratchFolder(), "escaped");
    const change = (pattern, edit) => [
      "GET",
      pattern,
      async (passage) => passage.response.end(edit(await passage.fetch())),
    ];
    const rename = (file) =>
      change(/result.json/, (body) => {
        const result = JSON.parse(body);
        result.outputs[0].file = file;
        return JSON.stringify(result);
      });
    const redirect = ({ response }) => response.writeHead(307, { Location: server.address }).end();
    for (const [fault, message] of [
      [change(/files\/\w+$/, () => '{"sha256": "0"}'), /counts.tsv.gz arrived with another/],
      [change(/sv_calls/, (body) => body.fill("x", 0, 1)), /another size or checksum/],
      [change(/sv_calls/, (body) => body.subarray(1)), /another size or checksum/],
      [change(/analyses/, () => "<html>"), /does not reply as strandlab does/],
      [["GET", /analyses/, redirect], /redirects to/],
      ...["../escaped", outside, ".profile", "a\x1b[2J"].map((name) => [
        rename(name),
        /no plain name/,
      ]),
    ]) {
      await withRelay(server, [fault], async (address) =>
        assertFails(await submit(address), message),
      );
    }
    assert.ok(!existsSync(outside));
  }));

test("submit draws its progress on a terminal", () =>
  withServer([], (server) => {
    const line = '"$PROGRAM" submit strand-sv --counts "$COUNTS" --out result';
    const { status, stdout } = spawnSync("script", ["-qec", line, "/dev/null"], {
      cwd: scratchFolder(),
      env: { ...process.env, PROGRAM, COUNTS: counts, STRANDLAB_SERVER: server.address },
      encoding: "utf8",
    });
    assert.equal(status, 0, stdout);
    assert.match(stdout, /\r\[[# ]+\] +\d+% Reading 1 of 1: counts.tsv.gz/);
  }));
