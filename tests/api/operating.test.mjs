// What an administrator does.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { it } from "node:test";
import {
  Client,
  PASSWORD,
  scratchFolder,
  Server,
  simulateCounts,
  strandlab,
  withServer,
} from "./server.mjs";

const serve = (...flags) => strandlab(["serve", "--listen", "127.0.0.1:0", ...flags]);

it("takes settings from a config file, and names a wrong line", async () => {
  const config = join(scratchFolder(), "strandlab.conf");
  writeFileSync(config, "\uFEFF# The lab's server\r\nworkers = 3\r\n\r\nquota_gb=2.5\r\n");
  await withServer(["--config", config, "--workers", 4], async (server) => {
    const { settings } = await server.get("/status");
    assert.deepEqual([settings.workers, settings.quota_gb], [4, 2.5]);
  });
  for (const line of ["workers = many", "wrokers = 2"]) {
    writeFileSync(config, `\n${line}\n`);
    assert.match(serve("--config", config).stderr, /strandlab.conf, line 2: /);
  }
});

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

it("refuses a second server, and leaves a newer version's folder untouched", async () => {
  const server = new Server();
  await withServer(server, () =>
    assert.match(serve("--data", server.data).stderr, /another strandlab is serving/),
  );
  const database = join(server.data, "strandlab.db");
  const newer = readFileSync(database);
  newer.writeUInt32BE(999, 60); // SQLite's user_version
  writeFileSync(database, newer);
  assert.match(serve("--data", server.data).stderr, /newer/);
  assert.deepEqual(readFileSync(database), newer);
});

it("serves TLS", async () => {
  const [certificate, key] = ["certificate.pem", "key.pem"].map((name) =>
    join(scratchFolder(), name),
  );
  const request =
    "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", key], {
    stdio: "ignore",
  });
  await withServer(["--tls-certificate", certificate, "--tls-key", key], async (server) => {
    server.ca = readFileSync(certificate);
    server.addUser("user");
    assert.match(server.address, /^https:/);
    const { headers } = await server.send("POST", "/session", { name: "user", password: PASSWORD });
    assert.match(headers["set-cookie"][0], /; Secure$/);
  });
});

it("works behind a proxy, under a prefix", () =>
  withServer(["--public-url", "https://lab.example/tools/sv/", "--trust-proxy"], async (server) => {
    const user = server.addUser("user", "--admin");
    const proxied = { Origin: "https://lab.example", "X-Forwarded-For": "198.51.100.1, 192.0.2.7" };
    const behind = new Client(
      { address: `${server.address}tools/sv/` },
      { ...user.headers, ...proxied },
    );
    const { headers, json } = await behind.send("POST", "/files?name=a", "a");
    assert.equal(headers.location, `/tools/sv/api/v1/files/${json.id}`);
    await behind.expect(204, "DELETE", `/files/${json.id}`);
    assert.equal((await user.get("/audit")).items[0].address, "192.0.2.7");
    assert.match((await fetch(`${server.address}tools/sv`)).url, /\/tools\/sv\/$/);
  }));

it("answers hundreds of requests that come at once", () =>
  withServer([], async (server) => {
    const job = await server.analyse(simulateCounts());
    const page = () => server.get(`/jobs/${job}/tables/counts?sort=w&limit=3`);
    const expected = await page();
    for (const table of await Promise.all(Array.from({ length: 200 }, page)))
      assert.deepEqual(table, expected);
  }));

it("answers while more connections than it allows have stalled", () =>
  withServer(["--max-connections", 16], async (server) => {
    const stalled = [];
    for (let count = 0; count < 60; count++) {
      stalled.push(connect(new URL(server.address).port, "127.0.0.1").on("error", () => {}));
      await once(stalled.at(-1), "connect");
      stalled.at(-1).write("GET /api/v1/health HTTP/1.1\r\n");
    }
    assert.equal((await server.get("/health")).status, "ok");
    for (const socket of stalled) socket.destroy();
  }));
