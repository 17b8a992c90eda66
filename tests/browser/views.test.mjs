// Every view of the Strand-seq examples, and of a diploid sample with rearrangements.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, assertDrawn, openTab, readTable, settle } from "./viewer.mjs";

/** Each of its jobs takes longer than a page does to open. */
const LONG_QUEUE = 40;

/**
 * @param {import("playwright-core").Page} page
 * @param {string} analysis
 */
async function tryExample(page, analysis) {
  const card = page.locator("section").filter({ has: page.getByText(analysis, { exact: true }) });
  await card.getByRole("button", { name: "Try an example" }).click();
  await page.getByLabel("Views").waitFor();
  await settle(page);
}

describe("the examples", () => {
  const lab = new Lab();
  let job, diploid;

  before(async () => {
    await lab.open();
    diploid = `jobs/${await lab.server.analyse(join(lab.simulate({}).folder, "counts.tsv.gz"))}`;
  });
  after(() => lab.close());

  it("of strand-sv draws every tab, accessibly and within a laptop's width", () =>
    lab.visit("", async (page) => {
      await tryExample(page, "strand-sv");
      job = new URL(page.url()).hash.slice(2);
      const tabs = await page.getByLabel("Views").getByRole("link").allTextContents();
      assert.deepEqual(tabs.slice(0, 6), [
        "Genome",
        "Karyotype",
        "Evidence",
        "Rearrangements",
        "Cell",
        "Cell quality",
      ]);
      for (const tab of tabs) {
        await openTab(page, tab);
        await assertDrawn(page);
        await assertAccessible(page);
      }
    }));

  it("of a diploid sample has clones, ploidy and rearrangements around its heat map", () =>
    lab.visit(diploid, async (page) => {
      const clones = await readTable(page, "Clones");
      const labels = await page.locator("figure text").allTextContents();
      assert.ok(clones.length > 1);
      for (const label of ["Translocations", "Ploidy", "BFB", ...clones.map(([name]) => name)]) {
        assert.ok(labels.includes(label), label);
      }
      for (const coloring of ["Calls", "Copies", "States", "Strands", "Depth"]) {
        await page.getByRole("button", { name: coloring, exact: true }).click();
        await settle(page);
        const colors = await page.locator("canvas").evaluate((canvas) => {
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return new Set(new Uint32Array(data.buffer)).size;
        });
        assert.ok(colors >= 3, `${coloring} has ${colors} colours`);
      }
    }));

  it("of a diploid sample draws the amplicon's steps as its table has them", () =>
    lab.visit(`${diploid}?view=rearrangements`, async (page) => {
      await assertDrawn(page);
      await page.getByRole("link", { name: "Breakage-fusion-bridge" }).click();
      await page.locator("tr[aria-current]").getByText("Breakage").waitFor();
      await settle(page);
      const [cell] = await page.getByLabel("Carrier").selectOption({ index: 1 });
      await settle(page);
      const region = (await page.getByLabel("Locus").inputValue()).replaceAll(",", "");
      const { rows } = await lab.server.get(
        `/${diploid}/tables/copy_number?cell=${cell}&region=${region}`,
      );
      const drawn = page.getByRole("figure", { name: "Copy number" }).locator("[font-weight=bold]");
      assert.ok(rows.length > 1);
      assert.deepEqual(
        await drawn.allTextContents(),
        rows.map((row) => row.copy_number.toFixed(1)),
      );
    }));

  for (const [analysis, tabs] of [
    ["strand-count", ["Cell quality", "Cell", "Genome"]],
    ["strand-normalize", ["Factors"]],
  ]) {
    it(`of ${analysis} draws its own tabs`, () =>
      lab.visit("", async (page) => {
        await tryExample(page, analysis);
        for (const tab of tabs) {
          await openTab(page, tab);
          assert.ok((await page.getByRole("figure").count()) > 0, tab);
          await assertDrawn(page);
        }
      }));
  }

  it("of strand-sv waits behind other jobs, and can be cancelled there", async () => {
    const [counts] = (await lab.server.get(`/${job}`)).inputs.counts;
    let last;
    for (let count = 0; count < LONG_QUEUE; count++) last = await lab.server.submit(counts.id);
    await lab.visit(`jobs/${last}`, async (page) => {
      await page.getByText(/^\d+ jobs ahead in the queue$/).waitFor();
      await page.getByRole("button", { name: "Cancel" }).click();
      await page.getByText("This job was cancelled").waitFor();
    });
  });
});
