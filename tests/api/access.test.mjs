// Who gets in.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { after, before, describe, it } from "node:test";
import { operations } from "./openapi.mjs";
import {
  Client,
  PASSWORD,
  Server,
  simulateCounts,
  strandlab,
  until,
  withServer,
} from "./server.mjs";
import { TUS } from "./tus.mjs";

const counts = simulateCounts();

it("has the routes of openapi.json in its route table, each with the same access", () => {
  const source = readFileSync(new URL("../../server/api/routes.c", import.meta.url), "utf8");
  const table = [...source.matchAll(/\{"([A-Z]+)", "(.+?)", SL_(\w+),/g)];
  assert.deepEqual(
    table
      .map(
        ([, method, path, access]) => `${method} ${path} ${access.toLowerCase().replace("_", "-")}`,
      )
      .sort(),
    operations
      .map((at) => `${at.method} ${at.path.replace(/\{\w+\}/g, "*")} ${at["x-access"]}`)
      .sort(),
  );
});

it("serves only its own machine until there is an account, whose administrator inherits", () =>
  withServer([], async (server) => {
    const file = await server.upload("early.txt", "a");
    const foreign = [
      { Host: "site.example" },
      { Origin: "http://site.example" },
      { Origin: "null" },
      { "X-Forwarded-For": "192.0.2.1" },
    ];
    for (const headers of foreign) await server.expect(403, "GET", "/files", undefined, headers);
    await server.expect(403, "POST", "/users", { name: "first", password: PASSWORD });
    const open = strandlab(["serve", "--data", `${server.folder}/other`, "--listen", "0.0.0.0:0"]);
    assert.deepEqual([open.status, /loopback only/.test(open.stderr)], [2, true]);

    const [user, admin] = [server.addUser("user"), server.addUser("admin", "--admin")];
    await server.expect(401, "GET", "/files");
    await user.expect(404, "GET", `/files/${file.id}`);
    assert.equal((await admin.get(`/files/${file.id}`)).owner, "admin");
  }));

describe("a lab's server", () => {
  const server = new Server("--folders", dirname(counts));
  let admin, owner, other, ids;

  before(async () => {
    await server.start();
    [admin, owner, other] = [
      server.addUser("admin", "--admin"),
      server.addUser("owner"),
      server.addUser("other"),
    ];
    const jobs = await owner.analyse(counts);
    const upload = await owner.send("POST", "/uploads", undefined, {
      ...TUS,
      "Upload-Length": 9,
      "Upload-Metadata": "filename YQ==",
    });
    ids = {
      jobs,
      files: (await owner.get("/files")).items[0].id,
      uploads: upload.headers.location.split("/").at(-1),
      tokens: (await owner.get("/tokens")).items[0].id,
      queue: jobs,
      projects: (await owner.expect(201, "POST", "/projects", { name: "Plate 4" })).id,
      registrations: (
        await owner.expect(
          202,
          "POST",
          "/registrations",
          { path: counts },
          { Prefer: "respond-async" },
        )
      ).id,
    };
  });
  after(() => server.stop());

  /** Calls every route of those kinds of access, on the owner's things. */
  async function walk(client, access, status, methods = /./) {
    const chosen = operations.filter(
      (operation) => access.test(operation["x-access"]) && methods.test(operation.method),
    );
    assert.ok(chosen.length > 0);
    for (const { method, path } of chosen) {
      const filled = path.replace("{id}", ids[path.split("/")[1]]).replace(/\{\w+\}/g, "owner");
      await client.expect(status, method, filled, method === "PATCH" ? {} : undefined, TUS);
    }
  }

  it("guards every route", async () => {
    await walk(server, /^(?!public|link)/, 401);
    await walk(new Client(server, { Authorization: "Bearer wrong" }), /^(?!public|link)/, 401);
    await walk(other, /^(admin|metrics)/, 403);
    await walk(server, /^link/, 404);
    await walk(owner, /^link/, 404);
    await walk(other, /reader|owner/, 404);
    await walk(admin, /reader|owner/, 404);
    assert.equal((await other.get("/jobs")).total + (await other.get("/files")).total, 0);
    for (const list of ["/uploads", "/projects"]) assert.equal((await admin.get(list)).total, 0);
    const { deleted, refused } = await admin.expect(200, "POST", "/deletions", {
      jobs: [ids.jobs],
      files: [ids.files],
      force: true,
    });
    assert.deepEqual([deleted, refused.map(({ status }) => status)], [[], [404, 404]]);
    for (const input of [ids.files, `${ids.jobs}/counts.tsv.gz`]) {
      await other.expect(400, "POST", "/jobs", {
        analysis: "strand-sv",
        inputs: { counts: [input] },
      });
    }
  });

  it("shares for reading only, until the owner stops", async () => {
    const share = (shared) =>
      Promise.all(
        ["jobs", "files"].map((kind) =>
          owner.expect(200, "PATCH", `/${kind}/${ids[kind]}`, { shared }),
        ),
      );
    await share(true);
    assert.equal((await other.get(`/jobs/${ids.jobs}/tables/cells`)).total, 20);
    await walk(other, /(file|job)-owner/, 403);
    await share(false);
    await walk(other, /reader/, 404);
    assert.equal((await admin.get("/audit?q=share")).total, 4);
  });

  it("lets a project's members read and not change, until they leave", async () => {
    const move = (project) =>
      Promise.all(
        ["jobs", "files"].map((kind) =>
          owner.expect(200, "PATCH", `/${kind}/${ids[kind]}`, { project }),
        ),
      );
    await move(ids.projects);
    await walk(other, /reader|owner/, 404);
    await owner.expect(200, "PATCH", `/projects/${ids.projects}`, { users: ["other"] });
    assert.equal((await other.get(`/jobs/${ids.jobs}/tables/cells`)).total, 20);
    await walk(other, /(file|job|project)-owner/, 403);
    await walk(admin, /reader|owner/, 404);
    const { refused } = await other.expect(200, "POST", "/deletions", { jobs: [ids.jobs] });
    assert.equal(refused[0].status, 403);
    await owner.expect(200, "PATCH", `/projects/${ids.projects}`, { users: [] });
    await walk(other, /reader|owner/, 404);
    await move(null);
  });

  it("holds a token to its scope on every route", async () => {
    const scoped = (name, scope) =>
      new Client(server, {
        Authorization: `Bearer ${server.command(["token", "add", name, "--scope", scope])}`,
      });
    for (const name of ["owner", "admin"]) {
      await walk(scoped(name, "read"), /^(?!public|link)/, 403, /^(?!GET|HEAD)/);
    }
    await scoped("owner", "read").get(`/jobs/${ids.jobs}/result`);
    const disguised = { ...TUS, "X-HTTP-Method-Override": "DELETE" };
    await scoped("owner", "read").expect(
      403,
      "GET",
      `/uploads/${ids.uploads}`,
      undefined,
      disguised,
    );
    const metrics = scoped("admin", "metrics");
    await walk(metrics, /^(?!public|link|metrics)/, 403);
    await walk(metrics, /^metrics/, 200);
    await owner.expect(400, "POST", "/tokens", { name: "a", scope: "metrics" });
    await owner.expect(400, "POST", "/tokens", { name: "a", scope: "write" });
  });

  it("shuts a disabled account out of every route, and hands its data to nobody", async () => {
    const { headers } = await server.send("POST", "/session", {
      name: "owner",
      password: PASSWORD,
    });
    const browser = new Client(server, { Cookie: headers["set-cookie"][0].split(";")[0] });
    assert.equal(
      (await admin.expect(200, "PATCH", "/users/owner", { disabled: true })).disabled,
      true,
    );
    await walk(owner, /^(?!public|link)/, 401);
    await server.expect(401, "POST", "/session", { name: "owner", password: PASSWORD });
    await walk(admin, /reader|owner/, 404);
    server.command(["user", "enable", "owner"]);
    await owner.get(`/jobs/${ids.jobs}`);
    await browser.expect(401, "GET", "/jobs");
    await admin.expect(409, "PATCH", "/users/admin", { disabled: true });
  });

  it("tells nothing of another's file with the same content", async () => {
    const theirs = await owner.get(`/files/${ids.files}`);
    assert.equal((await other.get(`/files?sha256=${theirs.sha256}`)).total, 0);
    const copy = await other.upload(theirs.name, readFileSync(counts));
    assert.notEqual(copy.id, theirs.id);
    assert.equal((await other.get("/session")).storage_used, theirs.size);
    await other.expect(204, "DELETE", `/files/${copy.id}`);
    assert.deepEqual(
      (await owner.send("GET", `/files/${ids.files}/content`)).bytes,
      readFileSync(counts),
    );
  });

  it("gives browsers a cookie that other sites cannot use", async () => {
    const { headers } = await server.send("POST", "/session", {
      name: "other",
      password: PASSWORD,
    });
    assert.match(headers["set-cookie"][0], /Max-Age=\d+; HttpOnly; SameSite=Strict/);
    const browser = new Client(server, { Cookie: headers["set-cookie"][0].split(";")[0] });
    const own = { Origin: new URL(server.address).origin };
    assert.equal((await browser.get("/session")).user, "other");
    await browser.expect(403, "POST", "/tokens", { name: "a" });
    await browser.expect(403, "POST", "/tokens", { name: "a" }, { Origin: "http://127.0.0.1:1" });
    const { token, id } = await browser.expect(201, "POST", "/tokens", { name: "a" }, own);
    const script = new Client(server, { Authorization: `Bearer ${token}` });
    await script.get("/jobs");
    for (const name of ["strandlab.db", "strandlab.db-wal"]) {
      assert.equal(readFileSync(`${server.data}/${name}`).includes(token.slice(-32)), false);
    }
    await browser.expect(204, "DELETE", `/tokens/${id}`, undefined, own);
    await script.expect(401, "GET", "/jobs");
    await browser.expect(204, "DELETE", "/session", undefined, own);
    await browser.expect(401, "GET", "/jobs");
  });

  it("obeys the command line and the administrator at once", async () => {
    const guest = server.addUser("guest");
    const [id] = server.command(["token", "list", "guest"]).split("\n")[1].split("\t");
    const file = await guest.upload("left.txt", "a");
    await guest.expect(403, "PUT", "/session/password", {
      current_password: "wrong password",
      password: "another password",
    });
    await guest.expect(204, "PUT", "/session/password", {
      current_password: PASSWORD,
      password: "another password",
    });
    server.command(["user", "passwd", "guest"], "a third password\n");
    await server.expect(200, "POST", "/session", { name: "guest", password: "a third password" });
    await admin.expect(200, "PATCH", "/users/guest", { quota: 5 });
    assert.match((await guest.send("POST", "/files?name=a", "123456")).json.detail, /quota/);
    server.command(["token", "revoke", "guest", id]);
    await guest.expect(401, "GET", "/files");
    server.command(["user", "remove", "guest"]);
    assert.doesNotMatch(server.command(["user", "list"]), /guest/);
    await admin.get(`/files/${file.id}`);
    await admin.expect(201, "POST", "/users", { name: "new", password: PASSWORD });
    await admin.expect(204, "DELETE", "/users/new");
    assert.equal((await admin.get("/users")).total, 3);
    assert.equal((await admin.get("/status")).jobs.succeeded, 1);
    assert.match(
      String((await admin.send("GET", "/metrics")).bytes),
      /^strandlab_jobs\{state="succeeded"\} 1$/m,
    );
  });

  it("throttles guesses at a password, and logs none", async () => {
    const guess = () =>
      server.send("POST", "/session", { name: "owner", password: "a wrong guess" });
    const statuses = [];
    while (statuses.length < 20 && statuses.at(-1) !== 429) statuses.push((await guess()).status);
    assert.deepEqual([statuses[0], statuses.at(-1)], [401, 429]);
    assert.match(server.log(), /POST \/api\/v1\/session 401/);
    assert.doesNotMatch(server.log(), /a wrong guess/);
  });
});

it("lets a session expire", () =>
  withServer(["--session-hours", 0.0003], async (server) => {
    server.addUser("user");
    const { headers } = await server.send("POST", "/session", { name: "user", password: PASSWORD });
    const browser = new Client(server, { Cookie: headers["set-cookie"][0].split(";")[0] });
    await until(async () => (await browser.send("GET", "/jobs")).status === 401);
  }));
