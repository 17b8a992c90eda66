// The views of linked-sv, on its example.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, download, openExample, openTab, readTable, settle } from "./viewer.mjs";

describe("the view of linked-sv", () => {
  const lab = new Lab();

  before(() => lab.open());
  after(() => lab.close());

  it("leads from an arc to its molecules, and says why a candidate was filtered", () =>
    lab.visit("", async (page) => {
      await openExample(page, "linked-sv");
      await page.getByRole("img", { name: /^Arcs of (\d\d) of the \1 adjacencies/ }).waitFor();
      await assertAccessible(page);

      // The example's first two chromosomes exchange their ends. The dots are the second path.
      const dots = await page.locator("[data-event=exchange] path").nth(1).boundingBox();
      await page.mouse.click(dots.x + dots.width / 2, dots.y + dots.height / 2);
      await page.getByRole("heading", { name: /Reciprocal translocation$/ }).waitFor();
      const split = /(\d+) split, \d+ unbroken/.exec(await page.locator(".facts").textContent())[1];
      const molecules = page.getByRole("figure", { name: "Molecules and depth" });
      const label = await molecules.getByRole("img").getAttribute("aria-label");
      assert.ok(Number(split) > 20);
      assert.ok(Math.abs(/of (\d+) supporting/.exec(label)[1] - split) <= 5, label);
      await page.getByRole("img", { name: /^Barcodes shared .* up to \d\d$/ }).waitFor();
      const saved = await download(molecules.getByRole("button", { name: "Save as SVG" }));
      assert.match(saved.bytes.toString(), /chr1, kb.*chr2, kb/s);
      await assertAccessible(page);

      await page.getByRole("button", { name: "All candidates" }).click();
      await page.getByLabel("Find an adjacency").fill("unlinked");
      await settle(page);
      const [[name]] = await readTable(page, "Adjacencies");
      await page.getByRole("link", { name, exact: true }).click();
      await page.getByText("Reads join its ends, but the molecules do not.").waitFor();

      await openTab(page, "Library");
      assert.equal(await page.getByRole("img", { name: /^Histogram of/ }).count(), 3);
      await assertAccessible(page);
    }));

  it("does not take one tab's order and page to the next tab's table", async () => {
    const [{ id }] = (await lab.server.get("/jobs")).items;
    await lab.visit(`jobs/${id}?view=downloads&sort=molecules&offset=500`, async (page) => {
      await openTab(page, "Genome");
      assert.ok((await readTable(page, "Adjacencies")).length > 5);
    });
  });

  it("finds an adjacency by the region of either end", async () => {
    const [{ id }] = (await lab.server.get("/jobs")).items;
    const names = (rows) => rows.map(({ name }) => name);
    const ask = async (query) =>
      (await lab.server.get(`/jobs/${id}/tables/adjacencies?limit=1000&${query}`)).rows;
    const all = await ask("");
    const { name, chrom2, end2 } = all.find(({ event }) => event === "exchange");
    assert.ok(names(await ask(`region=${chrom2}:${end2}-${end2}`)).includes(name));
    assert.deepEqual(
      names(await ask("region=2")),
      names(all.filter((row) => [row.chrom1, row.chrom2].includes("chr2"))),
    );
  });
});
