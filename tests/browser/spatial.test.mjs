// The view of spatial-cna, on its example.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, download, readTable, settle } from "./viewer.mjs";

describe("the view of spatial-cna", () => {
  const lab = new Lab();
  let job;

  before(async () => {
    await lab.open();
    job = (await lab.server.expect(202, "POST", "/examples/spatial-cna")).id;
    assert.equal((await lab.server.ended(job)).error, null);
  });
  after(() => lab.close());

  it("lists the groups' stability and the amplification of ERBB2", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      const groups = await readTable(page, "Groups");
      assert.deepEqual(
        groups.map(([name]) => name),
        ["normal", "clone1", "clone2", "clone3"],
      );
      for (const [, , stability] of groups) assert.ok(parseFloat(stability) > 75, stability);
      for (const row of await readTable(page, "Focal amplifications"))
        assert.match(row[3], /ERBB2/);
      await page
        .getByRole("figure", { name: "Section" })
        .getByRole("button", { name: "Stability" })
        .click();
      await page.getByText("0.5 or less").waitFor();
    }));

  it("colours the section by the region that the genome plot shows", async () => {
    const { rows: spots } = await lab.server.get(`/jobs/${job}/tables/spots?limit=2000`);
    const [loss] = (await lab.server.get(`/jobs/${job}/tables/segments?state=loss&sort=-genes`))
      .rows;
    await lab.visit(`jobs/${job}`, async (page) => {
      await page.getByRole("img", { name: /Copy number of 3 clones/ }).waitFor();
      await assertAccessible(page);
      await page.goto(`${page.url()}?locus=${loss.chrom}:${loss.start + 1}-${loss.end}`);
      const section = page.getByRole("figure", { name: "Section" });
      await section.getByRole("button", { name: "Region" }).click();
      await section.getByText("Over normal").waitFor();
      await settle(page);

      // The saved figure has a mark for each spot in order, and a loss is blue.
      const svg = String(
        (await download(section.getByRole("button", { name: "Save as SVG" }))).bytes,
      );
      const blueness = [
        ...svg.matchAll(/<path d="M[^"]*a[^"]*" fill="rgb\((\d+), \d+, (\d+)\)"/g),
      ].map(([, red, blue]) => blue - red);
      const mean = (clone) => {
        const own = blueness.filter((_, spot) => spots[spot].clone === clone);
        return own.reduce((sum, value) => sum + value) / own.length;
      };
      assert.equal(blueness.length, spots.length);
      assert.ok(mean(loss.clone) > 60 && Math.abs(mean("normal")) < 20);
      await assertAccessible(page);
    });
  });
});
