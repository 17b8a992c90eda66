// Holds the manual to the schemas and to itself.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";

const root = new URL("../../", import.meta.url);
const HEADINGS = [
  "When to use it",
  "Inputs",
  "Outputs",
  "Reading the result",
  "Method and credit",
  "Departures from the published method",
  "Limits",
];

/**
 * @param {string} path From the project's root.
 * @returns {URL[]}
 */
const filesIn = (path) =>
  readdirSync(new URL(path, root)).map((name) => new URL(path + name, root));

/**
 * @param {URL} page
 * @param {RegExp} pattern
 * @returns {string[]} The first group of each match.
 */
const findIn = (page, pattern) =>
  [...readFileSync(page, "utf8").matchAll(pattern)].map(([, group]) => group);

test("each analysis's page has the same headings, and names its inputs and outputs", () => {
  for (const schema of filesIn("schema/analyses/")) {
    const { name, inputs, outputs } = JSON.parse(readFileSync(schema, "utf8"));
    const page = new URL(`docs/analyses/${name}.md`, root);
    assert.deepEqual(findIn(page, /^## (.*)/gm), HEADINGS, name);
    const quoted = findIn(page, /`([\w.]+)`/g);
    const files = outputs.map(({ file }) => file).filter((file) => !/[*[]|\.(csi|tbi)$/.test(file));
    const missing = [...inputs.map((role) => role.name), ...files].filter(
      (word) => !quoted.includes(word),
    );
    assert.deepEqual(missing, [], name);
  }
});

test("each link between pages leads to a file and a heading", () => {
  const pages = [new URL("README.md", root), ...filesIn("docs/"), ...filesIn("docs/analyses/")];
  for (const page of pages.filter(({ pathname }) => pathname.endsWith(".md"))) {
    for (const link of findIn(page, /\]\(([^):]+)\)/g)) {
      const target = new URL(link, page);
      assert.ok(existsSync(target), `${link} in ${page}`);
      if (!target.hash) continue;
      const anchors = findIn(target, /^#+ (.*)/gm).map(
        (heading) =>
          `#${heading
            .toLowerCase()
            .replace(/[^\w -]/g, "")
            .replaceAll(" ", "-")}`,
      );
      assert.ok(anchors.includes(target.hash), `${link} in ${page}`);
    }
  }
});
