// What the specifications of HTTP, multipart forms, tus and OpenAPI demand.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { operations } from "./openapi.mjs";
import { sendRaw, Server, simulateCounts } from "./server.mjs";
import { create, part, TUS } from "./tus.mjs";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const counts = simulateCounts();

describe("the protocols", () => {
  const server = new Server();
  let job, file;

  before(async () => {
    await server.start();
    job = await server.analyse(counts);
    file = await server.upload("digits.txt", "0123456789");
  });
  after(() => server.stop());

  it("send no content in reply to HEAD, or with 304, on any route", async () => {
    const paths = operations
      .filter(({ method, path }) => method === "GET" && /^\/(jobs|files|health)/.test(path))
      .map(({ path }) =>
        path
          .replace("{id}", path.startsWith("/jobs") ? job : file.id)
          .replace("{name}", "cells")
          .replace("{file}", "cells.tsv"),
      );
    assert.ok(paths.length > 10);
    for (const path of paths) {
      for (const [method, header, status] of [
        ["HEAD", "Accept: */*", 200],
        ["GET", "If-None-Match: *", 304],
      ]) {
        const reply = await sendRaw(server, `${method} /api/v1${path} HTTP/1.1`, header);
        assert.deepEqual([reply.status, reply.body], [status, ""], `${method} ${path}`);
      }
    }
    const [head, whole] = [
      await server.send("HEAD", `/jobs/${job}/archive`),
      await server.send("GET", `/jobs/${job}/archive`),
    ];
    assert.equal(Number(head.headers["content-length"]), whole.bytes.length);
  });

  it("follow conditions on entity tags, before ranges", async () => {
    const tag = `"${file.sha256}"`;
    for (const [status, headers] of [
      [304, { "If-None-Match": tag }],
      [304, { "If-None-Match": `"a,b", W/${tag}` }],
      [304, { "If-None-Match": tag, Range: "bytes=99-" }],
      [200, { "If-None-Match": `"x${file.sha256}"` }],
      [200, { "If-Match": `"x", ${tag}` }],
      [200, { "If-Match": "*" }],
      [412, { "If-Match": `W/${tag}` }],
      [412, { "If-Match": '"x"', "If-None-Match": tag }],
      [206, { "If-Range": tag, Range: "bytes=1-2" }],
      [200, { "If-Range": `W/${tag}`, Range: "bytes=1-2" }],
      [200, { "If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT" }],
    ]) {
      const reply = await server.send("GET", `/files/${file.id}/content`, undefined, headers);
      assert.equal(reply.status, status, JSON.stringify(headers));
    }
    for (const path of [`/jobs/${job}/result`, `/jobs/${job}/outputs/cells.tsv`]) {
      const { etag } = (await server.send("GET", path)).headers;
      await server.expect(304, "GET", path, undefined, { "If-None-Match": etag });
    }
    await server.expect(412, "DELETE", `/files/${file.id}`, undefined, { "If-Match": '"x"' });
    await server.get(`/files/${file.id}`);
  });

  const FORM = { "Content-Type": 'Multipart/Form-Data; charset=utf-8; Boundary="a b"' };
  const form = (...parts) =>
    `${parts.map(([head, content]) => `--a b\r\n${head}\r\n\r\n${content}\r\n`).join("")}--a b--`;
  const NEAR_DELIMITER = "\r\n--a\r\n\r\n--a \r\n-";

  it("take every valid form", async () => {
    const other = ['Content-Disposition: form-data; name="note"', "filename=no.txt"];
    const unchosen = ['Content-Disposition: form-data; name="more"; filename=""', ""];
    for (const [name, head, content = NEAR_DELIMITER, query = ""] of [
      ["a.txt", "Content-Disposition: form-data; name=file; filename=a.txt"],
      [
        "a.txt",
        'content-type: text/plain\r\ncontent-disposition:form-data;FILENAME="a.txt";name="x"',
      ],
      [
        'a;"b".txt',
        'Content-Disposition: form-data; name="; filename=x"; filename="a;\\"b\\".txt"',
      ],
      [
        "ü.txt",
        "Content-Disposition: form-data; name=f; filename=u.txt; filename*=utf-8''%C3%BC.txt",
      ],
      ["empty.txt", "Content-Disposition: form-data; name=f; filename=empty.txt", ""],
      ["given.txt", "Content-Disposition: form-data; name=file", "a", "?name=given.txt"],
    ]) {
      const body = `A preamble\r\n${form(other, [head, content], unchosen)}\r\nAn epilogue`;
      const stored = await server.expect(201, "POST", `/files${query}`, body, FORM);
      assert.deepEqual([stored.name, stored.sha256], [name, sha256(content)]);
    }
  });

  it("take a form that arrives byte by byte, and refuse a malformed one", async () => {
    const one = ["Content-Disposition: form-data; name=f; filename=a", NEAR_DELIMITER];
    const request = server.open("POST", "/files", FORM);
    const replied = once(request, "response");
    for (const character of form(one)) {
      request.write(character);
      await sleep(1);
    }
    request.end();
    const [reply] = await replied;
    assert.equal(JSON.parse(Buffer.concat(await reply.toArray())).sha256, sha256(NEAR_DELIMITER));

    const before = (await server.get("/files")).total;
    const cuts = Array.from(form(one), (_, length) => form(one).slice(0, length));
    const encoded = form([`${one[0]}\r\nContent-Transfer-Encoding: base64`, "YQ=="]);
    for (const body of [...cuts, form(one, one), form(), form(["X: ".repeat(9000), ""]), encoded]) {
      await server.expect(400, "POST", "/files", body, FORM);
    }
    await server.expect(400, "POST", "/files", form(one), {
      "Content-Type": "multipart/form-data",
    });
    assert.equal((await server.get("/files")).total, before);
  });

  it("name a mistyped filter", async () => {
    for (const [field, path] of [
      ["state", "/jobs?state=done"],
      ["state", "/jobs?state=failed,succeed"],
      ["state", "/jobs?state=failed&state=queued"],
      ["state", "/queue/jobs?state=done"],
      ["stat", "/jobs?stat=failed"],
      ["analysis", "/jobs?analysis=strandsv"],
      ["project", "/jobs?project=none"],
      ["expiring", "/jobs?expiring=soon"],
      ["format", "/files?format=text,bma"],
      ["sha256", "/files?sha256=abc"],
      ["raw", `/jobs/${job}/slices/cells?raw=maybe`],
    ]) {
      assert.equal((await server.expect(400, "GET", path)).field, field);
    }
    assert.equal(
      (await server.get("/jobs?state=failed,succeeded&analysis=strand-sv&_=1")).total,
      1,
    );
  });

  it("let tus name its method in a header, and give its metadata back", async () => {
    const path = await create(server, 4);
    const as = (method, body, headers) =>
      fetch(`${server.address}api/v1${path}`, {
        method: "POST",
        body,
        headers: { ...headers, "X-HTTP-Method-Override": method },
      });
    const metadata = async () =>
      (await server.send("HEAD", path, undefined, TUS)).headers["upload-metadata"];
    assert.equal((await as("PATCH", "ab", part(0))).headers.get("upload-offset"), "2");
    assert.ok((await server.send("PATCH", path, "ab", part(0))).headers["upload-expires"]);
    assert.equal(await metadata(), "a YQ==,filename YS5iaW4=");
    assert.equal((await as("PATCH", "cd", part(2))).status, 204);
    assert.equal(await metadata(), "a YQ==,filename YS5iaW4=");
    assert.equal((await as("DELETE", undefined, TUS)).status, 409);
    // Other routes ignore the header.
    await server.expect(200, "GET", `/files/${file.id}`, undefined, {
      "X-HTTP-Method-Override": "DELETE",
    });
    for (const [status, given] of [
      [201, "flag,name YQ=="],
      [400, "filename YQ==,filename Yg=="],
      [400, "filename a*b"],
      [400, "type YQ=="],
    ]) {
      await server.expect(status, "POST", "/uploads", undefined, {
        ...TUS,
        "Upload-Length": 0,
        "Upload-Metadata": given,
      });
    }
  });

  it("list an unfinished upload, and finish it without reading its earlier parts again", async () => {
    const bytes = randomBytes(300_001);
    const path = await create(server, bytes.length);
    const id = path.split("/").at(-1);
    await server.expect(204, "PATCH", path, bytes.subarray(0, 200_003), part(0));
    const [listed] = (await server.get("/uploads")).items;
    assert.deepEqual(
      [listed.id, listed.name, listed.offset, listed.size],
      [id, "a.bin", 200_003, 300_001],
    );
    await server.restart();
    // A server that read the first part again would see this.
    writeFileSync(join(server.data, "uploads", id), "changed", { flag: "r+" });
    await server.expect(204, "PATCH", path, bytes.subarray(200_003), part(200_003));
    assert.equal((await server.get(`/files/${id}`)).sha256, sha256(bytes));

    const left = (await create(server, 9)).split("/").at(-1);
    assert.match(server.command(["upload", "list"]), new RegExp(`^${left}\tNA\t9\t0\t`, "m"));
    server.command(["upload", "remove", left]);
    assert.equal((await server.get("/uploads")).total, 0);
  });

  it("describe no object that a generated client could not fill", async () => {
    const bare = (node, at) =>
      node === null || typeof node !== "object"
        ? []
        : [
            ...(node.type === "object" && !node.properties && !("additionalProperties" in node)
              ? [at]
              : []),
            ...Object.entries(node).flatMap(([key, child]) => bare(child, `${at}.${key}`)),
          ];
    assert.deepEqual(bare({ a: [{ type: "object" }] }, ""), [".a.0"]);
    assert.deepEqual(bare(await server.get("/openapi.json"), ""), []);
  });

  it("keep names with quotes and formulas as text, from one job to the next", async () => {
    const names = ['"open', "=SUM(1,2)"];
    const table = String(gunzipSync(readFileSync(counts)))
      .replaceAll("cell001", '"""open"')
      .replaceAll("cell002", names[1]);
    const first = await server.submit((await server.upload("names.tsv", table)).id);
    await server.ended(first);
    const second = await server.submit(`${first}/counts.tsv.gz`);
    assert.equal((await server.ended(second)).error, null);
    for (const name of names) {
      assert.equal(
        (await server.get(`/jobs/${second}/tables/cells?cell=${encodeURIComponent(name)}`)).rows[0]
          .cell,
        name,
      );
    }
    const cells = String((await server.send("GET", `/jobs/${second}/outputs/cells.tsv`)).bytes);
    assert.match(cells, /^"""open"\t/m);
    assert.match(cells, /^'=SUM\(1,2\)\t/m);
  });
});
