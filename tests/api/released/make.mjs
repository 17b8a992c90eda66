// Usage: node make.mjs OLD_PROGRAM
// Makes format-1.tar.gz, a data folder as version 0.1.0 left it after kill -9, with expected.json, what
// that version replied. Only the making needs that version: migration.test.mjs reads the archive.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";

const program = process.argv[2];
const folder = mkdtempSync(join(tmpdir(), "strandlab-released-"));
const data = join(folder, "data");
const password = "correct horse battery";
const run = (words, input) =>
  execFileSync(program, words.map(String), { input, encoding: "utf8" }).trim();

const small = ["--cells", 8, "--chromosomes", 2, "--scale", 0.1, "--events", 2];
run(["simulate", "strand-sv", "--out", join(folder, "sample"), ...small]);
const table = gunzipSync(readFileSync(join(folder, "sample/counts.tsv.gz"))).toString();
const tokens = {};
for (const [name, ...flags] of [["ada", "--admin"], ["ben"]]) {
  run(["user", "add", name, ...flags, "--data", data], password);
  tokens[name] = run(["token", "add", name, "--data", data]);
}
const lasting = ["--upload-hours", "100000", "--workers", "1", "--min-free-gb", "0"];
const server = spawn(program, ["serve", "--data", data, "--listen", "127.0.0.1:0", ...lasting]);
const address = String((await once(server.stdout, "data"))[0])
  .trim()
  .split(" ")
  .at(-1);
const send = (method, path, body, headers) =>
  fetch(`${address}api/v1${path}`, {
    method,
    body,
    headers: { Authorization: `Bearer ${tokens.ben}`, ...headers },
  });
const ask = async (...request) => (await send(...request)).json();
const submit = async (file) =>
  (
    await ask(
      "POST",
      "/jobs",
      JSON.stringify({ analysis: "strand-sv", inputs: { counts: [file] } }),
    )
  ).id;

// That version wrote a name with a quote into its tables as it was.
const file = (
  await ask("POST", "/files?name=counts.tsv.gz", gzipSync(table.replaceAll("cell001", '"""open"')))
).id;
const bad = (await ask("POST", "/files?name=bad.txt", "no counts\n")).id;
const [succeeded, failed] = [await submit(file), await submit(bad)];
while (!(await ask("GET", `/jobs/${failed}`)).finished_at) await sleep(50);
await ask("PATCH", `/jobs/${succeeded}`, JSON.stringify({ shared: true }));
const tus = { "Tus-Resumable": "1.0.0" };
const created = await send("POST", "/uploads", undefined, {
  ...tus,
  "Upload-Length": "10",
  "Upload-Metadata": `filename ${btoa("half.txt")}`,
});
const upload = created.headers.get("Location").split("/").at(-1);
await send("PATCH", `/uploads/${upload}`, "01234", {
  ...tus,
  "Upload-Offset": "0",
  "Content-Type": "application/offset+octet-stream",
});

const replies = {};
const parts = ["", "/result", "/tables/cells", "/tables/sv_calls", "/slices/cells"];
for (const path of [
  `/files/${file}`,
  `/jobs/${failed}`,
  ...parts.map((part) => `/jobs/${succeeded}${part}`),
]) {
  replies[path] = await ask("GET", path);
}
run(["backup", join(folder, "backup"), "--data", data]);
const interrupted = [await submit(file), await submit(file)];
server.kill("SIGKILL");
await once(server, "exit");

writeFileSync(
  join(folder, "expected.json"),
  JSON.stringify({ tokens, succeeded, interrupted, upload, replies }),
);
const archive = new URL("format-1.tar.gz", import.meta.url).pathname;
execFileSync("tar", [
  "-czf",
  archive,
  "--owner=0",
  "--group=0",
  "--exclude=reserve",
  "--exclude=data/tmp/*",
  "-C",
  folder,
  "data",
  "backup",
  "expected.json",
]);
rmSync(folder, { recursive: true });
