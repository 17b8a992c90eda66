// Usage: try-out.mjs USER PREFIX [SETTING...]
// Uses the strandlab that is installed under PREFIX as USER, with an empty environment and in an empty
// folder. scripts/test-installs runs it, as root.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { launchBrowser, openExample, openTab, readTable, visit } from "../browser/viewer.mjs";

const [user, prefix, ...settings] = process.argv.slice(2);
const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, user])));
assert.notEqual(uid, 0);

const program = join(prefix, "bin/strandlab");
const folder = mkdtempSync(join(tmpdir(), "strandlab-install-"));
process.once("exit", () => rmSync(folder, { recursive: true }));
chownSync(folder, uid, gid);
const asUser = { uid, gid, cwd: folder, env: { PATH: `${prefix}/bin:/usr/bin:/bin` } };
const shell = (line) => execFileSync("bash", ["-ec", line], { ...asUser, encoding: "utf8" });
const callsIn = (out) => readFileSync(join(folder, out, "sv_calls.tsv"), "utf8");

function tryCommands(address) {
  shell("strandlab simulate strand-sv --out sample");
  shell("strandlab run strand-sv --counts sample/counts.tsv.gz --out here");
  shell(`strandlab submit strand-sv --counts sample/counts.tsv.gz --out there --server ${address}`);
  assert.match(callsIn("here"), /\tdel_h[12]\t/);
  assert.equal(callsIn("there"), callsIn("here"));
}

function tryShellHelp() {
  const complete = (...words) =>
    shell(`. ${prefix}/share/bash-completion/completions/strandlab
           COMP_WORDS=(strandlab ${words.join(" ")}) COMP_CWORD=${words.length}
           _strandlab && echo -n "\${COMPREPLY[*]}"`);
  assert.equal(complete("sub"), "submit");
  assert.equal(complete("run", "strand-s"), "strand-sv");
  assert.equal(complete("submit", "strand-sv", "--token"), "--token-file");
  assert.equal(complete("run", "strand-sv", "--preset", "len"), "lenient");
  assert.equal(complete("user", "add", "ada", "--ad"), "--admin");
}

async function tryViewer(address) {
  const browser = await launchBrowser();
  try {
    await visit(browser, address, async (page) => {
      await openExample(page, "strand-sv");
      await openTab(page, "Cell quality");
      assert.ok((await readTable(page, "Cells")).length > 0);
    });
  } finally {
    await browser.close();
  }
}

const words = ["serve", "--listen", "127.0.0.1:0", "--min-free-gb", "0", ...settings];
const server = spawn(program, words, asUser);
const log = server.stderr.toArray();
const exited = once(server, "exit");
try {
  const { value } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
  assert.ok(value, "The server did not start.");
  const address = value.split(" ").at(-1);
  tryShellHelp();
  tryCommands(address);
  await tryViewer(address);
} finally {
  server.kill("SIGTERM");
  assert.equal((await exited)[0], 0, String(Buffer.concat(await log)));
}
