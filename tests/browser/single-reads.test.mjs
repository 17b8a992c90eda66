// Single reads in the Evidence tab, and the composite tracks.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { analyseReads } from "./reads.mjs";
import { assertAccessible, assertDrawn, settle } from "./viewer.mjs";

/** Prints the exact sum of a bigWig file over a locus, and the sum that its zoom levels give over
 * the whole chromosome beside the exact one. */
const READ_BIGWIG = `
import json, sys, pyBigWig
track, chrom, start, end = pyBigWig.open(sys.argv[1]), sys.argv[2], *map(int, sys.argv[3:])
mean = lambda exact: track.stats(chrom, nBins=2, exact=exact)[0]
print(json.dumps([sum(track.values(chrom, start, end)) / 1000, mean(False), mean(True)]))`;

describe("a small homozygous inversion", () => {
  const lab = new Lab();
  let sample, job, event;

  before(async () => {
    await lab.open();
    sample = lab.simulate({
      format: "bams",
      cells: 24,
      chromosomes: 2,
      scale: 0.1,
      depth: 60,
      events: 0,
      "small-inversions": 2,
    });
    job = await analyseReads(lab.server, sample.files);
    const { rows } = await lab.server.get(`/jobs/${job}/tables/events`);
    event = rows.find(({ sv_call_name }) => sv_call_name === "inv_hom");
  });
  after(() => lab.close());

  it("opens on single reads, with a tick for each read that the BAM file has", () => {
    const [start, end] = [event.start - 30_000, event.end + 30_000];
    const around = `${event.chrom}:${start + 1}-${end}`;
    const route = `jobs/${job}?view=evidence&event=${event.event}&cell=cell002&around=${around}`;
    const bam = join(sample.folder, "cell002.bam");
    const within = `rname == "${event.chrom}" && pos > ${start} && pos <= ${end + 1}`;
    const reads = execFileSync("samtools", ["view", "-c", "-F", "0x400", "-e", within, bam]);
    return lab.visit(route, async (page) => {
      await settle(page);
      await assertDrawn(page);
      const figure = page.getByRole("figure", { name: "Reads" });
      await figure.getByText("Composite", { exact: true }).waitFor();
      const marks = await figure
        .getByText("cell002", { exact: true })
        .locator("..")
        .locator("path[fill]")
        .evaluateAll((paths) => paths.map((path) => path.getAttribute("d")).join(""));
      assert.ok(Number(reads) > 10);
      assert.equal(marks.match(/M/g).length, Number(reads));
      await assertAccessible(page);

      await figure.getByRole("button", { name: "End", exact: true }).click();
      await page.waitForURL((url) => !url.hash.includes(around));
      const [, from, to] = /around=[^:]+:(\d+)-(\d+)/.exec(page.url()).map(Number);
      assert.ok(from < event.end_low && event.end_high < to && to - from < 100_000);
    });
  });

  it("is flipped in the composite tracks, as another program reads them", async () => {
    const sums = {};
    for (const name of ["same", "opposite"]) {
      const path = join(sample.folder, `${name}.bw`);
      const reply = await fetch(
        `${lab.server.address}api/v1/jobs/${job}/outputs/composite_${name}.bw`,
      );
      writeFileSync(path, Buffer.from(await reply.arrayBuffer()));
      const words = ["-c", READ_BIGWIG, path, event.chrom, event.start, event.end].map(String);
      const [inside, zoomed, exact] = JSON.parse(execFileSync("/usr/bin/python3", words));
      assert.ok(Math.abs(zoomed / exact - 1) < 0.1, `${zoomed} against ${exact}`);
      sums[name] = { inside, exact };
    }
    assert.ok(sums.opposite.inside > 10 * sums.same.inside);
    assert.ok(sums.same.exact > 10 * sums.opposite.exact);
  });
});
