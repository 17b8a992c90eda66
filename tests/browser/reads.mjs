// Jobs on simulated BAM files.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";

/**
 * Runs strand-sv on the BAM files among `files`, and returns the job's id.
 * @param {import("../api/server.mjs").Server} server
 * @param {string[]} files
 * @returns {Promise<string>}
 */
export async function analyseReads(server, files) {
  const bams = [];
  for (const path of files.filter((name) => name.endsWith(".bam"))) {
    bams.push((await server.upload(basename(path), readFileSync(path))).id);
  }
  const request = { analysis: "strand-sv", inputs: { bams } };
  const { id } = await server.expect(202, "POST", "/jobs", request);
  assert.equal((await server.ended(id)).error, null);
  return id;
}
