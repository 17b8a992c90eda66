// The views of a plate that holds the cells of two donors.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { analyseReads } from "./reads.mjs";
import { assertAccessible, assertDrawn, openTab, readTable, settle } from "./viewer.mjs";

describe("a pooled plate", () => {
  const lab = new Lab();
  let job, events;

  before(async () => {
    await lab.open();
    const sample = lab.simulate({
      format: "bams",
      donors: 2,
      cells: 16,
      chromosomes: 6,
      scale: 0.1,
      depth: 80,
      events: 8,
      "max-size": 1500000,
    });
    job = await analyseReads(lab.server, sample.files);
    events = (await lab.server.get(`/jobs/${job}/tables/events`)).rows;
  });
  after(() => lab.close());

  it("shows one donor's variants at a time, in every tab", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      for (const donor of ["donor2", "donor1"]) {
        await page.getByLabel("Donor", { exact: true }).selectOption(donor);
        for (const tab of ["Karyotype", "Evidence", "Cell", "Genome"]) {
          await openTab(page, tab);
          await assertDrawn(page);
        }
        const own = events.filter((event) => event.donor === donor).map(({ event }) => event);
        assert.ok(own.length > 0);
        const listed = (await readTable(page, "Structural variants")).map(([event]) => event);
        assert.deepEqual(listed.sort(), own.sort());
      }
      await assertAccessible(page);
    }));

  it("opens the donor of a linked variant", () => {
    const { event } = events.find(({ donor }) => donor === "donor2");
    return lab.visit(`jobs/${job}?view=evidence&event=${event}`, async (page) => {
      await settle(page);
      assert.equal(await page.getByLabel("Donor", { exact: true }).inputValue(), "donor2");
      assert.equal(await page.getByRole("combobox", { name: "Variant" }).inputValue(), event);
    });
  });
});
