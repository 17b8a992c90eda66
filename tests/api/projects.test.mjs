// Projects and groups, whole folders, running a job again, and deletion in bulk.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { scratchFolder, Server, simulateCounts, until } from "./server.mjs";

const counts = readFileSync(simulateCounts());
const namesIn = async (client, list) =>
  (await client.get(list)).items.map(({ name }) => name).sort();

describe("a lab", () => {
  const open = scratchFolder();
  const server = new Server("--folders", open);
  let admin, ada, ben, cleo, project, file, job;

  before(async () => {
    admin = server.addUser("admin", "--admin");
    [ada, ben, cleo] = ["ada", "ben", "cleo"].map((name) => server.addUser(name));
    await server.start();
    file = (await ada.upload("counts.gz", counts)).id;
  });
  after(() => server.stop());

  it("shares a project with a group, for as long as one is in the group", async () => {
    await admin.expect(200, "PUT", "/groups/Wet%20lab", { users: ["ben", "BEN"] });
    assert.deepEqual(await ada.get("/directory"), {
      users: ["ada", "admin", "ben", "cleo"],
      groups: ["Wet lab"],
    });
    assert.equal(
      (await ada.expect(400, "POST", "/projects", { name: "a", users: ["nobody"] })).field,
      "users",
    );
    await ada.expect(400, "POST", "/projects", { name: "a", users: [1] });
    project = (await ada.expect(201, "POST", "/projects", { name: "Plate 4", groups: ["wet lab"] }))
      .id;
    assert.deepEqual(await namesIn(ada, "/projects"), ["Plate 4"]);
    const request = {
      analysis: "strand-sv",
      name: "Calls",
      inputs: { counts: [file] },
      params: { preset: "lenient" },
      project,
    };
    job = (await ada.expect(202, "POST", "/jobs", request)).id;
    assert.equal((await ben.ended(job)).project_name, "Plate 4");
    assert.deepEqual(await namesIn(ben, `/jobs?project=${project}`), ["Calls"]);
    await ben.expect(404, "GET", `/files/${file}`);

    server.command(["group", "set", "Wet lab", "--users", "cleo"]);
    await ben.expect(404, "GET", `/jobs/${job}`);
    await cleo.get(`/jobs/${job}`);
    assert.equal((await admin.get("/audit?q=group.set")).items[0].subject, "Wet lab: cleo");
    server.command(["project", "share", project, "--users", "ben"]);
    await admin.expect(204, "DELETE", "/groups/Wet%20lab");
    await cleo.expect(404, "GET", `/jobs/${job}`);
    assert.match(server.command(["project", "list"]), /\tPlate 4\tada\tben\t\t0\t1$/);
  });

  it("lets members alone add to a project, and hides it from others", async () => {
    const [member, stranger] = [
      await ben.upload("ben.txt", "b"),
      await cleo.upload("cleo.txt", "c"),
    ];
    await ben.expect(200, "PATCH", `/files/${member.id}`, { project, shared: true });
    assert.deepEqual(await namesIn(ada, `/files?project=${project}`), ["ben.txt"]);
    await cleo.expect(400, "PATCH", `/files/${stranger.id}`, { project });
    await cleo.expect(400, "POST", "/jobs", {
      analysis: "strand-sv",
      inputs: { counts: [stranger.id] },
      project,
    });
    await cleo.expect(400, "GET", `/files?project=${project}`);
    const seen = await cleo.get(`/files/${member.id}`);
    assert.deepEqual([seen.project, seen.project_name], [null, null]);
  });

  it("runs a job again for whoever can read its inputs", async () => {
    const rerun = `/jobs/${job}/rerun`;
    const calls = async (id) => (await ada.send("GET", `/jobs/${id}/outputs/sv_calls.tsv`)).bytes;
    const key = { "Idempotency-Key": "once" };
    const same = await ada.expect(202, "POST", rerun, undefined, key);
    assert.equal((await ada.expect(202, "POST", rerun, undefined, key)).id, same.id);
    assert.equal((await ada.ended(same.id)).project, project);
    assert.deepEqual(await calls(same.id), await calls(job));
    await ada.expect(400, "POST", rerun, { params: { misspelt: 1 } });

    assert.match((await ben.expect(409, "POST", rerun)).detail, /counts.gz/);
    await ada.expect(200, "PATCH", `/files/${file}`, { project });
    const copy = await ben.expect(202, "POST", rerun, { name: "Mine", params: { seed: 9 } });
    assert.deepEqual(
      [copy.owner, copy.name, copy.project, copy.params.seed, copy.params.preset],
      ["ben", "Mine", null, 9, "lenient"],
    );
    assert.equal((await ben.ended(copy.id)).error, null);
  });

  const finished = (client, id) =>
    until(async () => {
      const state = await client.get(`/registrations/${id}`);
      return state.finished && state;
    });

  it("registers a whole folder, and names the files that it cannot", async () => {
    const plate = join(open, "plate");
    mkdirSync(join(plate, "inner"), { recursive: true });
    for (const name of ["a.bed", "b.bed", ".hidden", "bad\nname", "inner/c.bed"])
      writeFileSync(join(plate, name), name);
    symlinkSync(plate, join(plate, "inner", "circle"));
    symlinkSync(server.folder, join(plate, "outside"));
    const register = async (body) =>
      finished(ben, (await ben.expect(202, "POST", "/registrations", { path: plate, ...body })).id);
    const flat = await register({});
    assert.deepEqual([flat.total, flat.files.length, flat.size_done], [3, 2, flat.size]);
    assert.deepEqual(
      flat.problems.map(({ path }) => path),
      [join(plate, "bad\nname")],
    );
    const deep = await register({ recursive: true, project });
    assert.deepEqual(deep.files.slice(0, 2), flat.files);
    assert.deepEqual(await namesIn(ada, "/files?q=.bed"), ["a.bed", "b.bed", "c.bed"]);
    await ben.expect(
      404,
      "POST",
      "/registrations",
      { path: join(plate, "outside") },
      { Prefer: "respond-async" },
    );
    await cleo.expect(400, "POST", "/registrations", { path: plate, project });
  });

  it("answers before it has read a large file, and goes on after a restart", async () => {
    const path = join(open, "large.bin");
    writeFileSync(path, "");
    truncateSync(path, 1e12); // sparse; reading it would take a quarter of an hour
    const { id } = await ben.expect(
      202,
      "POST",
      "/registrations",
      { path },
      { Prefer: "respond-async" },
    );
    await server.stop();
    writeFileSync(path, "small after all");
    await server.start();
    const { files } = await finished(ben, id);
    assert.equal((await ben.get(`/files/${files[0]}`)).size, 15);
  });

  it("passes a removed owner's project to a member, and not to the administrator", async () => {
    const own = (await cleo.upload("private.txt", "p")).id;
    const theirs = server.command(["project", "add", "ada", "Other", "--users", "cleo"]);
    await cleo.expect(200, "PATCH", `/files/${own}`, { project: theirs });
    await admin.expect(204, "DELETE", "/users/ada");
    assert.equal((await cleo.get(`/projects/${theirs}`)).owner, "cleo");
    await admin.expect(404, "GET", `/files/${own}`);
    await cleo.expect(204, "DELETE", `/projects/${theirs}`);
    assert.equal((await cleo.get(`/files/${own}`)).project, null);
  });

  it("deletes in bulk what it may, and says why the rest stays", async () => {
    const jobs = (await admin.get("/jobs")).items.map(({ id }) => id);
    const first = await admin.expect(200, "POST", "/deletions", {
      jobs: [jobs[0], "none"],
      files: [file],
    });
    assert.deepEqual(
      [first.deleted, first.refused.map(({ status }) => status)],
      [[jobs[0]], [404, 409]],
    );
    const second = await admin.expect(200, "POST", "/deletions", {
      jobs: jobs.slice(1),
      files: [file],
    });
    assert.deepEqual(second, { deleted: [...jobs.slice(1), file], refused: [] });
    await admin.expect(404, "GET", `/files/${file}`);
    await admin.expect(413, "POST", "/deletions", { jobs: Array(1001).fill("a") });
  });
});
