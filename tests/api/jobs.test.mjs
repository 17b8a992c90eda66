// Files, jobs and results, as the local user.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { after, before, describe, it } from "node:test";
import { gunzipSync } from "node:zlib";
import { faults } from "./openapi.mjs";
import { Server, simulateCounts, withServer } from "./server.mjs";

const counts = simulateCounts();

describe("a server", () => {
  const server = new Server();
  let job, file, rows;

  before(async () => {
    await server.start();
    job = await server.analyse(counts);
    file = (await server.get(`/jobs/${job}`)).inputs.counts[0].id;
    const text = gunzipSync((await server.send("GET", `/jobs/${job}/outputs/counts.tsv.gz`)).bytes);
    rows = String(text)
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split("\t"));
  });
  after(() => server.stop());

  it("describes itself, and the check of replies can fail", async () => {
    assert.equal((await server.get("/health")).status, "ok");
    const { items } = await server.get("/analyses");
    assert.deepEqual(await server.get("/analyses/strand-sv"), items[0]);
    const { JobRequest, Health } = (await server.get("/openapi.json")).components.schemas;
    assert.equal(JobRequest.oneOf.length, items.length);
    assert.equal(JobRequest.oneOf[0].properties.params.properties.bin_size.default, 100000);
    assert.equal(faults(Health, { status: "ill" }).length, 3);
  });

  it("serves the viewer under a strict policy", async () => {
    const page = await fetch(server.address);
    assert.match(await page.text(), /<script/);
    assert.doesNotMatch(page.headers.get("content-security-policy"), /unsafe|\*/);
  });

  it("keeps a file's bytes and name, sent raw or as a form", async () => {
    const name = 'Platte "4" <ü>.txt';
    const raw = await server.upload(name, "0123456789");
    assert.equal(raw.name, name);
    assert.equal(raw.sha256, createHash("sha256").update("0123456789").digest("hex"));
    const part = await server.send("GET", `/files/${raw.id}/content`, undefined, {
      Range: "bytes=2-4",
    });
    assert.deepEqual([part.status, String(part.bytes)], [206, "234"]);
    await server.expect(416, "GET", `/files/${raw.id}/content`, undefined, { Range: "bytes=10-" });

    const form = new FormData();
    form.append("file", new Blob([readFileSync(counts)]), "form.gz");
    const sent = await (
      await fetch(`${server.address}api/v1/files`, { method: "POST", body: form })
    ).json();
    assert.equal(sent.sha256, (await server.get(`/files/${file}`)).sha256);
    assert.deepEqual((await server.get("/files?q=PLATTE")).items, [raw]);
    await server.expect(204, "DELETE", `/files/${raw.id}`);
    await server.expect(404, "GET", `/files/${raw.id}`);
    await server.expect(409, "DELETE", `/files/${file}`);
  });

  it("names the field of a bad request", async () => {
    const inputs = { counts: [file] };
    const cases = [
      [{ analysis: "none" }, "analysis"],
      [{ analysis: "strand-sv" }, "inputs.bams"],
      [{ analysis: "strand-sv", inputs: { counts: ["none"] } }, "inputs.counts"],
      [{ analysis: "strand-sv", inputs: { bams: [file] } }, "inputs.bams"],
      [{ analysis: "strand-sv", inputs, params: { bin_size: -1 } }, "params.bin_size"],
      [{ analysis: "strand-sv", inputs, params: { misspelt: 1 } }, "params.misspelt"],
      ["[".repeat(100000), undefined],
    ];
    for (const [body, field] of cases) {
      const { status, json } = await server.send("POST", "/jobs", body);
      assert.ok([400, 422].includes(status), json.detail);
      assert.equal(json.field, field);
    }
    await server.expect(413, "POST", "/jobs", " ".repeat(5 << 20));
    await server.expect(405, "PUT", "/jobs");
  });

  it("fails a job on a bad file by the user's name for it, with a cure", async () => {
    const bad = await server.upload(
      "plate4.txt",
      "chrom\tstart\tend\tcell\tc\tw\n1\t0\t9\ta\t1\tn/a\n",
    );
    const { id, error } = await server.ended(await server.submit(bad.id));
    assert.match(error.message, /^plate4.txt, line 2: column "w" holds "n\/a"/);
    assert.ok(error.cure);
    assert.match(String((await server.send("GET", `/jobs/${id}/log`)).bytes), /Reading counts/);
    await server.expect(409, "GET", `/jobs/${id}/result`);
    assert.deepEqual(
      (await server.get("/jobs?state=failed")).items.map((failed) => failed.id),
      [id],
    );
    await server.expect(204, "DELETE", `/jobs/${id}`);
  });

  it("queues a repeated request once, and takes an output as an input", async () => {
    const request = { analysis: "strand-sv", inputs: { counts: [`${job}/counts.tsv.gz`] } };
    const key = { "Idempotency-Key": "once" };
    const { id } = await server.expect(202, "POST", "/jobs", request, key);
    assert.equal((await server.expect(202, "POST", "/jobs", request, key)).id, id);
    await server.expect(422, "POST", "/jobs", { ...request, name: "other" }, key);
    const events = String((await server.send("GET", `/jobs/${id}/events`)).bytes).match(
      /^data: .*/gm,
    );
    assert.equal(JSON.parse(events.at(-1).slice(6)).state, "succeeded");
    assert.deepEqual(
      (await server.get(`/jobs/${id}/result`)).summary,
      (await server.get(`/jobs/${job}/result`)).summary,
    );
  });

  it("pages, filters and sorts a table as a reading of the whole file does", async () => {
    const page = async (query) => {
      const table = await server.get(`/jobs/${job}/tables/counts?limit=7&${query}`);
      return [table.total, table.rows.map((row) => Object.values(row).map(String))];
    };
    const expected = (chosen, offset = 0) => [chosen.length, chosen.slice(offset, offset + 7)];
    const within = rows.filter((row) => row[0] === "chr2" && +row[2] > 999999 && +row[1] < 1500000);
    assert.deepEqual(await page("offset=15000"), expected(rows, 15000));
    assert.deepEqual(await page("region=2:1,000,000-1,500,000&offset=3"), expected(within, 3));
    assert.deepEqual(
      await page("cell=cell007&w=0&w=1"),
      expected(rows.filter((row) => row[4] === "cell007" && +row[6] < 2)),
    );
    assert.deepEqual(
      await page("sort=-w&offset=5"),
      expected(
        [...rows].sort((a, b) => b[6] - a[6]),
        5,
      ),
    );
    assert.equal(
      typeof (await server.get(`/jobs/${job}/tables/sv_calls`)).rows[0].sv_call_haplotype,
      "string",
    );
    for (const query of ["sort=none", "none=1", "region=chr1:9-1", "limit=-1", "w=many"]) {
      await server.expect(400, "GET", `/jobs/${job}/tables/counts?${query}`);
    }
    await server.expect(404, "GET", `/jobs/${job}/outputs/..%2F..%2Fstrandlab.db`);
  });

  it("gives any cell's name back as it was", async () => {
    const name = 'é "7" \\ <b>';
    const table = rows.map((row) => row.join("\t").replace("cell007", name));
    const header = "chrom\tstart\tend\tsample\tcell\tc\tw\tclass";
    const other = await server.submit(
      (await server.upload("a.tsv", [header, ...table].join("\n"))).id,
    );
    await server.ended(other);
    const { rows: cells } = await server.get(`/jobs/${other}/tables/cells?q=é`);
    assert.deepEqual(
      cells.map(({ cell }) => cell),
      [name],
    );
  });

  it("slices the tracks to the table's counts", async () => {
    const { rows: cells } = await server.get(`/jobs/${job}/slices/cells`);
    const query = `channels=watson&rows=3&raw=true&region=chr2:1000001-1500000`;
    const { channels } = await server.get(`/jobs/${job}/slices/cells?${query}`);
    const own = rows.filter((row) => row[0] === "chr2" && row[4] === cells[3]).slice(10, 15);
    assert.deepEqual(channels[0].values, [own.map((row) => +row[6])]);
    await server.expect(400, "GET", `/jobs/${job}/slices/cells?channels=watson&rows=999`);
  });

  it("packs every output into one archive", async () => {
    const { bytes } = await server.send("GET", `/jobs/${job}/archive`);
    for (const { file: name } of (await server.get(`/jobs/${job}/result`)).outputs) {
      assert.ok(
        bytes.includes((await server.send("GET", `/jobs/${job}/outputs/${name}`)).bytes),
        name,
      );
    }
  });

  it("runs an example", async () => {
    const { id } = await server.expect(202, "POST", "/examples/strand-count");
    assert.equal((await server.ended(id)).state, "succeeded");
  });
});

describe("one worker", () => {
  const long = readFileSync(simulateCounts("--cells", 40));

  it("cancels running and queued jobs, and takes users in turn", () =>
    withServer(["--workers", 1], async (server) => {
      const [busy, other] = [server.addUser("busy"), server.addUser("other")];
      const [own, others] = [await busy.upload("a.gz", long), await other.upload("b.gz", long)];
      const jobs = [];
      for (let count = 0; count < 12; count++) jobs.push(await busy.submit(own.id));
      const late = await other.submit(others.id);
      assert.ok((await other.get(`/jobs/${late}`)).queue_position <= 1);
      await other.reached(late, "running");
      await other.expect(200, "POST", `/jobs/${late}/cancel`);
      for (const job of jobs.slice(6))
        assert.equal((await busy.expect(200, "POST", `/jobs/${job}/cancel`)).state, "cancelled");

      assert.equal((await other.ended(late)).state, "cancelled");
      await other.expect(409, "GET", `/jobs/${late}/result`);
    }));

  it("takes up again the job that SIGTERM stopped", () =>
    withServer(["--workers", 1], async (server) => {
      const job = await server.submit((await server.upload("a.gz", long)).id);
      await server.reached(job, "running");
      await server.stop();
      await server.start();
      assert.equal((await server.ended(job)).state, "succeeded");
    }));
});
