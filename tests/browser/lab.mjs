// A server of one's own, with a browser to visit it and simulated samples to give it.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { launchBrowser, visit } from "./viewer.mjs";

const PROGRAM = new URL("../../build/strandlab", import.meta.url).pathname;

export class Lab {
  /** @returns {Promise<void>} */
  async open() {
    this.scratch = mkdtempSync(join(tmpdir(), "strandlab-browser-"));
    const flags = ["--data", join(this.scratch, "data"), "--listen", "127.0.0.1:0"];
    this.server = spawn(PROGRAM, ["serve", ...flags, "--workers", "1"]);
    this.ended = once(this.server, "exit");
    this.url = await new Promise((resolve, reject) => {
      let said = "";
      const hear = (text) => {
        const [, url] = /is at (\S+)\/\n/.exec((said += text)) ?? [];
        if (url) resolve(url);
      };
      this.server.stdout.on("data", hear);
      this.server.stderr.on("data", hear);
      this.ended.then(() => reject(new Error(`The server ended: ${said}`)), reject);
    });
    this.browser = await launchBrowser();
  }

  /** @returns {Promise<void>} */
  async close() {
    await this.browser?.close();
    this.server.kill();
    await this.ended;
    rmSync(this.scratch, { recursive: true });
  }

  /**
   * @param {string} route What follows "#/" in the viewer's address.
   * @param {Parameters<typeof visit>[2]} use
   * @param {RegExp} [expected] Console errors that `use` provokes.
   * @returns {Promise<void>}
   */
  visit(route, use, expected) {
    return visit(this.browser, `${this.url}/#/${route}`, use, expected);
  }

  /**
   * @param {string} path Under api/v1.
   * @param {RequestInit} [options]
   * @returns {Promise<any>}
   */
  async get(path, options) {
    const reply = await fetch(`${this.url}/api/v1/${path}`, options);
    assert.ok(reply.ok, path);
    return reply.json();
  }

  /**
   * @param {string} path Under api/v1.
   * @param {object} body
   * @returns {Promise<any>}
   */
  post(path, body) {
    return this.get(path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
  }

  /**
   * A Strand-seq sample, with the simulator's tables of what it planted.
   * @param {Record<string, string | number>} options
   * @returns {{folder: string, files: string[], truth: (name: string) => Record<string, string>[]}}
   */
  simulate(options) {
    const folder = join(mkdtempSync(join(this.scratch, "sample-")), "files");
    const flags = Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]);
    execFileSync(PROGRAM, ["simulate", "strand-sv", "--out", folder, ...flags], { stdio: "pipe" });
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
