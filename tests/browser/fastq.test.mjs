// A sequencer's run folder, from the form's list of cells to the job's.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { scratchFolder, strandlab } from "../api/server.mjs";
import { tinyGenome, tinyReads } from "../inputs/tiny_reads.mjs";
import { Lab } from "./lab.mjs";
import { assertAccessible, IN_FIREFOX, readTable } from "./viewer.mjs";

/** Each cell's row in the form, and the names of its files; # stands for the mate. */
const CELLS = [
  [["A1_S1", "Paired", "2"], "A1/A1_S1_L001_R#_001.fastq", "A1/A1_S1_L002_R#_001.fastq"],
  [["b", "Paired", "1"], "b.#.fq"],
  [["c_1", "Paired", "1"], "c_1_read#.fq"],
  [["d", "Paired", "1"], "d_R#_val_#.fq"],
  [["e", "Paired", "1"], "deep/er/e_#_sequence.txt"],
  [["plate_I1", "Single", "1"], "plate_I1.fastq"],
];
const OTHERS = ["A1/A1_S1_L001_I1_001.fastq", "Undetermined_S0_L001_R1_001.fastq"];

describe("a run folder of FASTQ files", () => {
  const lab = new Lab();
  const folder = join(scratchFolder(), "run");
  const reference = join(scratchFolder(), "genome.fa");
  const names = CELLS.map(([[name]]) => name);
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };

  before(() => {
    writeFileSync(reference, tinyGenome);
    for (const [lane, name] of [...CELLS.flatMap(([, ...files]) => files), ...OTHERS].entries()) {
      for (const mate of [2, 1]) write(name.replaceAll("#", mate), tinyReads(lane, mate));
    }
    write("RunInfo.xml", "<RunInfo/>\n");
    write("CopyComplete.txt", "");
    return lab.open();
  });
  after(() => lab.close());

  const openForm = async (page) => {
    await page.getByRole("button", { name: "FASTQ files + Reference genome" }).click();
    return page.getByRole("group", { name: "FASTQ files" });
  };

  /** The Firefox driver cannot hand over a folder, so there the FASTQ files in it are chosen. */
  const chooseFolder = async (reads) => {
    if (IN_FIREFOX) {
      const patterns = [...CELLS.flatMap(([, ...files]) => files), OTHERS[0]];
      const files = new Set(
        patterns.flatMap((name) => [1, 2].map((mate) => join(folder, name.replaceAll("#", mate)))),
      );
      return reads.locator("input[type=file]").setInputFiles([...files]);
    }
    const choosing = reads.page().waitForEvent("filechooser");
    await reads.getByRole("button", { name: /folder/i }).click();
    await (await choosing).setFiles(folder);
    await reads.getByText(/^Skipped 3 files/).waitFor();
  };

  it("shows its cells in the form, and the job finds the same", () =>
    lab.visit("new/strand-count?params.bin_size=1000", async (page) => {
      const reads = await openForm(page);
      await chooseFolder(reads);
      await reads.getByText(/leaves out 1 file of index reads/).waitFor();
      const rows = await readTable(page, "Cells found");
      assert.deepEqual(
        rows.map((row) => row.slice(0, 3)),
        CELLS.map(([row]) => row),
      );
      await assertAccessible(page);

      const genome = page.getByRole("group", { name: "Reference genome" });
      await genome.locator("input[type=file]").setInputFiles(reference);
      await genome.locator(".chosen").waitFor();
      await page.getByRole("button", { name: "Start the job" }).click();
      await page.getByLabel("Views").waitFor();
      const [{ id }] = (await lab.server.get("/jobs")).items;
      const cells = await lab.server.get(`/jobs/${id}/tables/cells`);
      assert.deepEqual(
        cells.rows.map(({ cell }) => cell),
        names,
      );
    }));

  it("gives as many cells on the command line", () => {
    const out = join(scratchFolder(), "out");
    const flags = ["--reads", folder, "--reference", reference, "--bin-size", "1000"];
    const done = strandlab(["run", "strand-count", ...flags, "--out", out]);
    assert.equal(done.status, 0, done.stderr);
    assert.match(done.stdout + done.stderr, new RegExp(`^Cells +${names.length}$`, "m"));
  });

  it("names a file whose mate is missing", () =>
    lab.visit("new/strand-sv", async (page) => {
      await page.getByText(/^Optional:.*Reference genome/).waitFor(); // for CRAM files
      const reads = await openForm(page);
      const files = ["d_R1_val_1.fq", "d_R2_val_2.fq", "c_1_read1.fq"];
      await reads
        .locator("input[type=file]")
        .setInputFiles(files.map((name) => join(folder, name)));
      await reads.getByText("The other file of the pair is missing for c_1_read1.fq.").waitFor();
    }));
});
