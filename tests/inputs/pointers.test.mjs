// An input that names an address or another path must not lead htslib there. samtools, which does
// follow them, shows that each decoy works.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, it } from "node:test";
import { PROGRAM, scratchFolder } from "../api/server.mjs";

let connections = 0;
const listener = createServer((_, reply) => reply.writeHead(404).end());
await once(listener.on("connection", () => connections++).listen(0, "127.0.0.1"), "listening");
after(() => listener.close());

const address = `http://127.0.0.1:${listener.address().port}`;
const cwd = scratchFolder();
const write = (name, text) => writeFileSync(join(cwd, name), text);
const env = { PATH: process.env.PATH, REF_PATH: `${address}/%s`, REF_CACHE: join(cwd, "%s") };

/** What the program says, how it ends, and how often it connects to the listener. */
function run(program, ...words) {
  const before = connections;
  return new Promise((done) =>
    execFile(program, words, { cwd, env }, (error, stdout, stderr) =>
      done({ failed: Boolean(error), said: stdout + stderr, calls: connections - before }),
    ),
  );
}

const analyse = (name, ...words) => run(PROGRAM, "run", name, "--out", "out", ...words);

const bases = "GATTACACCGTAGGCTAACG".repeat(100);
write("decoy.fa", `>chr1\n${bases}\n`);
write("other.fa", `>chr2\n${bases}\n`);
write("a.sam", `@SQ\tSN:chr1\tLN:2000\nr\t0\tchr1\t1\t60\t2000M\t*\t0\t0\t${bases}\t*\n`);
await run("samtools", "view", "-C", "-T", join(cwd, "decoy.fa"), "-o", "a.cram", "a.sam");

it("looks for a CRAM's reference neither by its checksum nor at its path", async () => {
  const control = await run("samtools", "view", "a.cram");
  assert.ok(control.calls > 0 && control.said.includes(bases));
  for (const reference of [[], ["--reference", "other.fa"]]) {
    const { failed, calls, said } = await analyse(
      "diploid-assemble",
      "--alignments",
      "a.cram",
      ...reference,
    );
    assert.deepEqual([failed, calls], [true, 0]);
    assert.match(said, /reference/);
  }
  const given = await analyse(
    "diploid-assemble",
    "--alignments",
    "a.cram",
    "--reference",
    "decoy.fa",
  );
  assert.deepEqual([given.failed, given.calls], [false, 0]);
});

it("follows no htsget ticket", async () => {
  write(
    "ticket.bam",
    JSON.stringify({ htsget: { format: "BAM", urls: [{ url: `${address}/a` }] } }),
  );
  assert.ok((await run("samtools", "view", "ticket.bam")).calls > 0);
  const { failed, calls } = await analyse("strand-count", "--bams", "ticket.bam");
  assert.deepEqual([failed, calls], [true, 0]);
});

it("takes no name for an address or an index", async () => {
  assert.ok((await run("samtools", "view", `${address}/a.bam`)).calls > 0);
  const absent = await analyse("strand-count", "--bams", `${address}/a.bam`);
  assert.deepEqual([absent.failed, absent.calls], [true, 0]);

  const name = "data:,a.sam##idx##decoy.fa";
  copyFileSync(join(cwd, "a.sam"), join(cwd, name));
  assert.equal((await analyse("diploid-assemble", "--alignments", name)).failed, false);
  assert.ok(readFileSync(join(cwd, "out/result.json"), "utf8").includes(name));
});
