import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { simulateCounts, withServer } from "./server.mjs";

const page = readFileSync(new URL("../../docs/api.md", import.meta.url), "utf8");
const PRINTED_ADDRESS = "http://127.0.0.1:8080/";

test("the curl lines of docs/api.md lead from BAM files to calls", () =>
  withServer([], async (server) => {
    const small = ["--cells", 20, "--chromosomes", 2, "--scale", 0.2, "--events", 4];
    const folder = dirname(simulateCounts(...small, "--format", "bams"));
    const lines = page.match(/```sh\n(.*?)```/s)[1];
    assert.ok(lines.includes(PRINTED_ADDRESS));

    // Only the port differs from the page.
    const script = lines.replace(PRINTED_ADDRESS, server.address);
    const { status, stdout, stderr } = spawnSync("bash", ["-eo", "pipefail", "-c", script], {
      cwd: folder,
      env: { ...process.env, no_proxy: "*" },
      encoding: "utf8",
      timeout: 180_000,
    });
    assert.equal(status, 0, stderr);

    const [{ id }] = (await server.get("/jobs")).items;
    const { inputs, outputs } = await server.get(`/jobs/${id}/result`);
    const bams = readdirSync(folder).filter((name) => name.endsWith(".bam"));
    assert.deepEqual(inputs.bams.map(({ name }) => name).sort(), bams);
    assert.match(stdout, /"state":"succeeded"/);
    assert.match(stdout, /"llr_to_ref": \d/);
    const archive = readFileSync(join(folder, "result.zip"));
    assert.equal(archive.toString("latin1", 0, 2), "PK");
    for (const { file } of outputs) assert.ok(archive.includes(file), file);
  }));
