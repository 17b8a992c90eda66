// A server of one's own, with a browser to visit it and simulated samples to give it.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder, Server, strandlab } from "../api/server.mjs";
import { launchBrowser, visit } from "./viewer.mjs";

export class Lab {
  server = new Server("--workers", 1);

  /** @returns {Promise<void>} */
  async open() {
    await this.server.start();
    this.browser = await launchBrowser();
  }

  /** @returns {Promise<void>} */
  async close() {
    await this.browser?.close();
    await this.server.stop();
  }

  /**
   * @param {string} route What follows "#/" in the viewer's address.
   * @param {Parameters<typeof visit>[2]} use
   * @param {RegExp} [expected] Console errors that `use` provokes.
   * @returns {Promise<void>}
   */
  visit(route, use, expected) {
    return visit(this.browser, `${this.server.address}#/${route}`, use, expected);
  }

  /**
   * A Strand-seq sample, with the simulator's tables of what it planted.
   * @param {Record<string, string | number>} options
   * @returns {{folder: string, files: string[], truth: (name: string) => Record<string, string>[]}}
   */
  simulate(options) {
    const folder = join(scratchFolder(), "sample");
    const flags = Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]);
    const done = strandlab(["simulate", "strand-sv", "--out", folder, ...flags]);
    assert.equal(done.status, 0, done.stderr);
    const truth = (name) => {
      const lines = readFileSync(join(folder, `truth_${name}.tsv`), "utf8")
        .trimEnd()
        .split("\n");
      const [columns, ...rows] = lines.map((line) => line.split("\t"));
      return rows.map((row) => Object.fromEntries(row.map((field, i) => [columns[i], field])));
    };
    return { folder, files: readdirSync(folder).map((name) => join(folder, name)), truth };
  }
}
