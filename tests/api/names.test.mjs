// The vocabulary of docs/architecture.md, and the aliases by which released names join it.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratchFolder, strandlab, withServer } from "./server.mjs";

/** @typedef {{name: string, aliases?: string[], [key: string]: unknown}} Member */

const folder = new URL("../../schema/analyses/", import.meta.url);
const schemas = readdirSync(folder).map((name) => JSON.parse(readFileSync(new URL(name, folder))));

const COLUMN_TYPES = {
  string: ["chrom", "cell", "gene", "clone", "filter", "reason", "flag"],
  integer: ["start", "end", "length", "cells"],
  number: ["probability", "p_value"],
};

/**
 * @param {Member} member
 * @returns {string[]}
 */
const namesOf = ({ name, aliases = [] }) => [name, ...aliases];

test("a parameter has one type and unit in every analysis", () => {
  const first = new Map();
  for (const { name: analysis, parameters } of schemas) {
    for (const { type, unit, ...parameter } of parameters) {
      for (const name of namesOf(parameter)) {
        if (!first.has(name)) first.set(name, { type, unit });
        assert.deepEqual({ type, unit }, first.get(name), `${name} of ${analysis}`);
      }
    }
  }
});

test("no flag of an analysis has two meanings", () => {
  for (const { name, inputs, parameters } of schemas) {
    const flags = [...inputs, ...parameters].flatMap(namesOf);
    assert.deepEqual(flags, [...new Set(flags)], name);
  }
});

test("a role that every job of aligned reads gives answers to bams", () => {
  for (const { name, inputs, requires } of schemas) {
    for (const role of inputs.filter((role) => requires.flat().includes(role.name))) {
      assert.equal(namesOf(role).includes("bams"), role.formats[0] === "bam", name);
    }
  }
});

test("the shared columns and roles have one type and title", () => {
  const titles = { reference: "Reference genome", exclude: "Regions to leave out" };
  for (const { name, inputs, outputs } of schemas) {
    for (const role of inputs) assert.equal(role.title, titles[role.name] ?? role.title, name);
    for (const column of outputs.flatMap(({ columns = [] }) => columns)) {
      const shared = Object.entries(COLUMN_TYPES).find(([, all]) => all.includes(column.name));
      assert.equal(column.type, shared?.[0] ?? column.type, `${column.name} of ${name}`);
    }
  }
});

test("a flag's alias reaches its role or parameter", () => {
  const run = (...words) => strandlab(["run", ...words, "--out", join(scratchFolder(), "out")]);
  const text = new URL(import.meta.url).pathname;
  assert.match(run("linked-sv", "--bams", text).stderr, /is a text table, but bam takes/);
  assert.match(run("linked-sv", "--bams", text, "--bam", text).stderr, /bam has 2 files/);
  assert.match(run("spatial-cna", "--min-cells", -1).stderr, /min_spots cannot be -1/);
  assert.match(run("linked-sv", "--help").stdout, /--bam FILE[^]*Also\s+called\s+--bams\./);
});

test("a request may use an alias, and its job has the name", () =>
  withServer([], async (server) => {
    const sam = (await server.upload("a.sam", "@SQ\tSN:chr1\tLN:100\n")).id;
    const text = (await server.upload("a.tsv", "gene\ta\nA\t1\n")).id;
    const post = (status, analysis, inputs, params) =>
      server.expect(status, "POST", "/jobs", { analysis, inputs, params });

    for (const role of ["bam", "bams"]) {
      const { inputs } = await post(202, "linked-sv", { [role]: [sam] });
      assert.deepEqual(Object.keys(inputs), ["bam"]);
    }
    const both = await post(400, "linked-sv", { bam: [sam], bams: [sam] });
    assert.equal(both.field, "inputs.bams");
    const files = { matrix: [text], genes: [text] };
    const { params } = await post(202, "spatial-cna", files, { min_cells: 7 });
    assert.deepEqual([params.min_spots, params.min_cells], [7, undefined]);

    const { oneOf } = (await server.get("/openapi.json")).components.schemas.JobRequest;
    const linked = oneOf.find(({ properties }) => properties.analysis.const === "linked-sv");
    assert.equal(linked.properties.inputs.properties.bams.maxItems, 1);
  }));
