// Bands and genes in the viewer, on a simulated sample that is given small tables of them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, assertDrawn, download, readTable, settle } from "./viewer.mjs";

/** @typedef {import("playwright-core").Page} Page */

const BANDS = [
  ["chr1", 0, 4e6, "p12", "gneg"],
  ["chr1", 4e6, 5e6, "p11", "acen"],
  ["chr1", 5e6, 6e6, "q11", "acen"],
  ["chr1", 6e6, 9e6, "q21.1", "gpos50"],
  ["chr1", 9e6, 12e6, "q21.2", "gneg"],
  ["chr1", 12e6, 20e6, "q22", "gpos100"],
];
/** Too many to label in one place. Only the last, which is the shortest, is protein-coding. */
const CROWD = Array.from({ length: 20 }, (_, i) => [
  "chr1",
  10e6,
  10e6 + 2000 - i,
  `Crowd${i}`,
  i === 19 ? "protein_coding" : "lncRNA",
]);

/** @param {Page} page */
const plot = (page) => page.getByRole("img", { name: /^Heat map/ });

/**
 * @param {Page} page
 * @param {string} text
 * @returns {Promise<string>} The locus that the box then shows.
 */
async function goTo(page, text) {
  const box = page.getByLabel("Locus", { exact: true });
  const before = page.url();
  await box.fill(text);
  await box.press("Enter");
  await page.waitForURL(({ href }) => href !== before);
  await settle(page);
  return box.inputValue();
}

describe("bands and genes", () => {
  const lab = new Lab();
  let counts, job, planted;

  before(async () => {
    await lab.open();
    const sample = lab.simulate({ cells: 30, scale: 0.2, rearrangements: "false" });
    counts = join(sample.folder, "counts.tsv.gz");
    const calls = sample.truth("calls").filter(({ chrom }) => chrom !== "chr1");
    planted = [...new Map(calls.map((call) => [`${call.chrom}:${call.start}`, call])).values()];
    const chromosomes = [...new Set(planted.map(({ chrom }) => chrom))];
    const bands = [...BANDS, ...chromosomes.map((chrom) => [chrom, 0, 60e6, "q31", "gneg"])];
    const genes = [
      ...CROWD,
      ...planted.map(({ chrom, start, end }, i) => [chrom, +start, end, `Hit${i}`, "lncRNA"]),
    ].map(([chrom, start, end, name, biotype]) => [
      ...[chrom, "test", "gene", start + 1, end, ".", "+", "."],
      `gene_id "${name}"; gene_name "${name}"; gene_biotype "${biotype}";`,
    ]);
    const upload = async (name, bytes) => [(await lab.server.upload(name, bytes)).id];
    const table = (rows) => rows.map((row) => `${row.join("\t")}\n`).join("");
    const inputs = {
      counts: await upload("counts.tsv.gz", readFileSync(counts)),
      bands: await upload("cytoBand.txt", table(bands)),
      genes: await upload("genes.gtf", table(genes)),
    };
    job = (await lab.server.expect(202, "POST", "/jobs", { analysis: "strand-sv", inputs })).id;
    assert.equal((await lab.server.ended(job)).error, null);
  });
  after(() => lab.close());

  it("goes to a band, a group of bands or an arm", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      assert.equal(await goTo(page, "1q21.2"), "chr1:9,000,001-12,000,000");
      assert.equal(await goTo(page, "chr1q21"), "chr1:6,000,001-12,000,000");
      assert.equal(await goTo(page, "1Q"), "chr1:5,000,001-20,000,000");
      await plot(page).getByText("q22", { exact: true }).hover();
      await page.getByText("chr1:12,000,001-20,000,000").waitFor();
      await assertDrawn(page);
      await assertAccessible(page);
    }));

  it("says when no name matches", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      await page.getByLabel("Locus", { exact: true }).fill("1q99");
      await page.keyboard.press("Enter");
      const message = await page.getByRole("alert").textContent();
      assert.match(message, /^No gene, band or locus here matches "1q99"/);
    }));

  it("labels genes when zoomed in, protein-coding ones first and without overlap", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      const labels = plot(page).getByText(/^Crowd/);
      await goTo(page, "chr1");
      assert.equal(await labels.count(), 0);
      await goTo(page, "1q21");
      const names = await labels.allTextContents();
      assert.ok(names.includes("Crowd19") && !names.includes("Crowd18"), `${names}`);
      await plot(page)
        .getByText(`${CROWD.length - names.length} more`)
        .waitFor();
      const boxes = await Promise.all((await labels.all()).map((label) => label.boundingBox()));
      for (const [i, a] of boxes.entries()) {
        // Letters are 11 pixels high; browsers pad their boxes differently.
        const overlaps = (b) =>
          Math.abs(a.y - b.y) < 11 && a.x < b.x + b.width && b.x < a.x + a.width;
        assert.deepEqual(boxes.slice(i + 1).filter(overlaps), []);
      }
    }));

  it("goes to a gene in any case, and saves its label with the bands", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      await goTo(page, "cROWD18");
      const { bytes } = await download(page.getByRole("button", { name: "Save as SVG" }));
      assert.match(bytes.toString(), /font-weight="bold"[^>]*>Crowd18</);
      assert.match(bytes.toString(), />q21\.2</);
    }));

  it("gives a variant's band in the list, and its genes in the evidence", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      const rows = await readTable(page, "Structural variants");
      const row = rows.find((cells) => cells.some((text) => /^\w+q31$/.test(text)));
      const chrom = row.find((text) => /^chr\w+:/.test(text)).split(":")[0];
      assert.ok(row.includes(`${chrom.slice("chr".length)}q31`), `${row}`);
      await page.getByRole("link", { name: row[0], exact: true }).first().click();
      const facts = await page.getByRole("region", { name: "Variant" }).textContent();
      assert.equal(planted[/GenesHit(\d+)/.exec(facts)[1]].chrom, chrom);
    }));

  it("gives a variant's label in the list", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      await settle(page);
      await page.route(/\/tables\/events/, async (route) => {
        const json = await (await route.fetch()).json();
        json.rows[0].label = "V(D)J";
        await route.fulfill({ json });
      });
      await page.reload();
      const rows = await readTable(page, "Structural variants");
      const labelled = rows.filter((cells) => cells.includes("V(D)J")).map(([event]) => event);
      assert.deepEqual(labelled, ["sv1"]);
    }));

  it("leaves both out for an unknown genome", async () =>
    lab.visit(`jobs/${await lab.server.analyse(counts)}`, async (page) => {
      await goTo(page, "chr1:9-12Mb");
      assert.equal(
        await plot(page)
          .getByText(/^(Bands|Genes)$/)
          .count(),
        0,
      );
      assert.equal(await page.getByRole("columnheader", { name: "Band" }).count(), 0);
      await page.getByLabel("Locus", { exact: true }).fill("1q21");
      await page.keyboard.press("Enter");
      assert.match(await page.getByRole("alert").textContent(), /^No such locus/);
    }));
});
