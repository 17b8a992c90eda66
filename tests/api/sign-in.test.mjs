// Ways in other than a password: a proxy's header, tokens that expire, and links to outputs.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import {
  Client,
  scratchFolder,
  sendRaw,
  Server,
  simulateCounts,
  strandlab,
  until,
} from "./server.mjs";

const SECRET = "0123456789abcdef".repeat(2);
const secretFile = join(scratchFolder(), "secret");
const SINGLE_SIGN_ON = ["--proxy-user-header", "X-Remote-User", "--proxy-secret-file", secretFile];
writeFileSync(secretFile, `${SECRET}\n`);

describe("a server with accounts", () => {
  const server = new Server();
  const proxied = (name, secret = SECRET) =>
    new Client(server, { "X-Remote-User": name, "X-Strandlab-Proxy-Secret": secret });
  let admin, ben, job;

  before(async () => {
    [admin, ben] = [server.addUser("admin", "--admin"), server.addUser("ben")];
    await server.start();
    job = `/jobs/${await ben.analyse(simulateCounts())}`;
  });
  after(() => server.stop());

  it("lets a token expire, with the tokens and links that it made", async () => {
    const { token, expires_at } = await ben.expect(201, "POST", "/tokens", { name: "a", days: 1 });
    const daily = new Client(server, { Authorization: `Bearer ${token}` });
    assert.ok(Math.abs(Date.parse(expires_at) - Date.now() - 24 * 3600e3) < 3600e3);
    for (const [path, body] of [
      ["/tokens", { name: "b" }],
      ["/tokens", { name: "b", days: 9 }],
      [`${job}/links`, { file: "cells.tsv", hours: 99 }],
    ]) {
      assert.equal(
        Date.parse((await daily.expect(201, "POST", path, body)).expires_at),
        Date.parse(expires_at),
      );
    }
    await ben.expect(400, "POST", "/tokens", { name: "a", days: 0 });
    const brief = new Client(server, {
      Authorization: `Bearer ${server.command(["token", "add", "ben", "--days", "0.00001"])}`,
    });
    await until(async () => (await brief.send("GET", "/jobs")).status === 401);
  });

  const linkTo = async (client, file, hours) =>
    (await client.expect(201, "POST", `${job}/links`, { file, hours })).url.split("/api/v1")[1];

  it("gives one output and its index by a link, to any site, and logs no link", async () => {
    const link = await linkTo(ben, "sv_calls.vcf.gz");
    const igv = { Origin: "https://igv.example", Range: "bytes=0-9" };
    const { status, bytes, headers } = await server.send("GET", link, undefined, igv);
    const whole = (await ben.send("GET", `${job}/outputs/sv_calls.vcf.gz`)).bytes;
    assert.deepEqual(
      [status, bytes, headers["access-control-allow-origin"]],
      [206, whole.subarray(0, 10), "*"],
    );
    assert.match(
      (await server.send("OPTIONS", link, undefined, igv)).headers["access-control-allow-headers"],
      /Range/,
    );
    await server.expect(200, "GET", `${link}.tbi`);
    for (const other of ["cells.tsv", "result.json", "sv_calls.vcf"]) {
      await server.expect(404, "GET", link.replace("sv_calls.vcf.gz", other));
    }
    const secret = link.split("/")[2];
    await new Client(server, { Authorization: `Bearer ${secret}` }).expect(401, "GET", job);
    assert.match(server.log(), /GET \/api\/v1\/links\/ 206/);
    assert.equal(server.log().includes(secret), false);
    await ben.expect(400, "POST", `${job}/links`, { file: "cells.tsv", hours: 169 });
    await ben.expect(404, "POST", `${job}/links`, { file: "../strandlab.db" });
  });

  it("ends a link on expiry, on revocation, and when its maker loses the job", async () => {
    const brief = await linkTo(ben, "cells.tsv", 0.0002);
    await until(async () => (await server.send("GET", brief)).status === 404);

    await ben.expect(200, "PATCH", job, { shared: true });
    const [own, readers] = [await linkTo(ben, "cells.tsv"), await linkTo(admin, "cells.tsv")];
    await admin.expect(204, "DELETE", `${job}/links`);
    await server.expect(404, "GET", readers);
    await server.expect(200, "GET", own);
    const another = await linkTo(admin, "cells.tsv");
    await ben.expect(200, "PATCH", job, { shared: false });
    await server.expect(404, "GET", another);
    server.command(["user", "disable", "ben"]);
    await server.expect(404, "GET", own);
    server.command(["user", "enable", "ben"]);

    const last = await linkTo(ben, "cells.tsv");
    await server.restart("--link-hours", 0);
    await server.expect(404, "GET", last);
    await ben.expect(403, "POST", `${job}/links`, { file: "cells.tsv" });
  });

  it("believes a proxy's header only when it is set up, and only with the secret", async () => {
    await proxied("ben").expect(401, "GET", job);
    await server.restart(...SINGLE_SIGN_ON);
    const session = await proxied("BEN").get("/session");
    assert.deepEqual([session.user, session.signed_in_by], ["ben", "proxy"]);
    await proxied("ben").get(job);
    await new Client(server, { "X-Remote-User": "ben" }).expect(403, "GET", job);
    for (const secret of ["", SECRET.slice(1), `${SECRET}0`])
      await proxied("ben", secret).expect(403, "GET", job);
    await proxied("").expect(401, "GET", job);
    assert.match(
      (await proxied("cleo").expect(403, "GET", "/jobs")).detail,
      /no enabled account for cleo/,
    );
    // A proxy that adds its header to a visitor's own.
    const twice = [
      "X-Remote-User: admin",
      "X-Remote-User: ben",
      `X-Strandlab-Proxy-Secret: ${SECRET}`,
    ];
    assert.equal((await sendRaw(server, "GET /api/v1/session HTTP/1.1", ...twice)).status, 403);
    assert.equal(JSON.stringify(await admin.get("/status")).includes(SECRET), false);
  });

  it("lets no other site act through the proxy's sign-in", async () => {
    const change = (status, headers) =>
      proxied("ben").expect(status, "PATCH", job, { name: "a" }, headers);
    await change(403, {});
    await change(403, { Origin: "https://site.example" });
    await change(200, { Origin: new URL(server.address).origin });
  });

  it("makes accounts for the proxy's users if told to, without a password or rank", async () => {
    await server.restart(...SINGLE_SIGN_ON, "--proxy-creates-accounts");
    const sessions = await Promise.all(
      [1, 2, 3].map(() => proxied("cleo@lab.example").get("/session")),
    );
    assert.deepEqual(
      sessions.map(({ admin }) => admin),
      [false, false, false],
    );
    await server.expect(401, "POST", "/session", { name: "cleo@lab.example", password: "" });
    await proxied("(null)").expect(403, "GET", "/session");
    server.command(["user", "disable", "cleo@lab.example"]);
    await proxied("cleo@lab.example").expect(403, "GET", "/session");
    assert.equal((await admin.expect(201, "POST", "/users", { name: "dora" })).has_password, false);
  });
});

it("refuses single sign-on without a long secret, or without an account", () => {
  const short = join(scratchFolder(), "short");
  writeFileSync(short, "hunter2\n");
  for (const [flags, cause] of [
    [SINGLE_SIGN_ON.slice(0, 2), /Give both/],
    [[...SINGLE_SIGN_ON.slice(0, 3), short], /fewer than 32/],
    [SINGLE_SIGN_ON, /needs an account/],
  ]) {
    const { status, stderr } = strandlab([
      "serve",
      "--data",
      scratchFolder(),
      "--listen",
      "127.0.0.1:0",
      ...flags,
    ]);
    assert.match(stderr, cause);
    assert.equal(status, 2);
  }
});
