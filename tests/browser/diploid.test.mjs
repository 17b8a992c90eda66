// The views of diploid-assemble, on its example: two phase sets, with a homozygous stretch between.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, openExample, openTab, settle } from "./viewer.mjs";

describe("the view of diploid-assemble", () => {
  const lab = new Lab();

  before(() => lab.open());
  after(() => lab.close());

  it("shows contigs with their phase sets, the reads of a locus, and the graph", () =>
    lab.visit("", async (page) => {
      await openExample(page, "diploid-assemble");
      const contigs = page.getByRole("img", { name: /^4 contigs and their phase sets/ });
      const reads = page.getByRole("figure", { name: "Reads by SNPs" });
      await reads.getByRole("img", { name: /reads at 2\d\d SNPs/ }).waitFor();
      await reads.getByText("set 2").waitFor();
      await assertAccessible(page);

      await contigs.getByText("hap2_1").click();
      await settle(page);
      assert.match(await page.getByLabel("Locus").inputValue(), /^draft1:[\d,]+-1[45]\d,\d{3}$/);
      assert.equal(await reads.getByText("set 2").count(), 0);

      // The first lane of each group has a read at the first SNP, and that is of its haplotype.
      for (const haplotype of ["H1", "H2"]) {
        await reads.getByText(haplotype, { exact: true }).scrollIntoViewIfNeeded();
        const label = await reads.getByText(haplotype, { exact: true }).boundingBox();
        await page.mouse.move(label.x + label.width + 10, label.y + 3);
        await page.getByText(`${haplotype} of phase set 1`).waitFor();
      }

      await page.getByLabel("Locus").fill("draft1:145-155kb");
      await page.getByLabel("Locus").press("Enter");
      await page.getByText("No heterozygous SNP here").waitFor();

      await openTab(page, "Graph");
      const contig = (name) => page.locator(`[data-unitig=${name}]`);
      const [first, partner, next] = await Promise.all(
        ["hap1_1", "hap2_1", "hap1_2"].map((name) => contig(name).boundingBox()),
      );
      assert.ok(first.y < partner.y && first.y === next.y && first.x + first.width < next.x);
      await contig("hap2_2").click();
      await page.getByText("2, H2").waitFor();
      await assertAccessible(page);
    }));
});
