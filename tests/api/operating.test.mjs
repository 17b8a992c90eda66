// What an administrator does.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { it } from "node:test";
import {
  Client,
  PASSWORD,
  scratchFolder,
  Server,
  sendRaw,
  simulateCounts,
  strandlab,
  until,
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

it("serves TLS, and takes a new certificate on SIGHUP unless it is unusable", async () => {
  const [certificate, key] = ["certificate.pem", "key.pem"].map((name) =>
    join(scratchFolder(), name),
  );
  const renew = (keyPath) => {
    const request =
      "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", keyPath], {
      stdio: "ignore",
    });
    return readFileSync(certificate);
  };
  const first = renew(key);
  await withServer(["--tls-certificate", certificate, "--tls-key", key], async (server) => {
    server.ca = first;
    server.addUser("user");
    assert.match(server.address, /^https:/);
    const { headers } = await server.send("POST", "/session", { name: "user", password: PASSWORD });
    assert.match(headers["set-cookie"][0], /; Secure$/);

    renew(`${key}.other`);
    server.process.kill("SIGHUP");
    await until(() => /old certificate stays/.test(server.log()));
    await server.get("/health");
    const second = renew(key);
    server.process.kill("SIGHUP");
    await until(() => /certificate was reloaded/.test(server.log()));
    await assert.rejects(server.get("/health"), /certificate/);
    server.ca = second;
    await server.get("/health");
  });
});

it("outlives SIGHUP without a certificate, and refuses a proxy while there is no account", () =>
  withServer([], async (server) => {
    server.process.kill("SIGHUP");
    await until(() => /SIGHUP/.test(server.log()));
    assert.equal((await sendRaw(server, "GET /api/v1/session HTTP/1.1")).status, 200);
    // What nginx sends for a bare proxy_pass.
    assert.equal((await sendRaw(server, "GET /api/v1/session HTTP/1.0")).status, 403);
    for (const flags of [["--public-url", "https://lab.example"], ["--trust-proxy"]]) {
      const { status, stderr } = serve("--data", join(server.folder, "other"), ...flags);
      assert.deepEqual([status, /needs an account/.test(stderr)], [2, true]);
    }
  }));

it("works behind a proxy, under a prefix", () => {
  const server = new Server("--public-url", "https://lab.example/tools/sv/", "--trust-proxy");
  const user = server.addUser("user", "--admin");
  return withServer(server, async () => {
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
  });
});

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
