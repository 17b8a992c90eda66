// The plate map of Cell quality, on cells that are named after their wells.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { gunzipSync } from "node:zlib";
import { Lab } from "./lab.mjs";
import { assertAccessible, openTab } from "./viewer.mjs";

/** Cell 1 lies in A01, and cell 13 in B01. */
function wellOf(cell) {
  const index = Number(cell.slice("cell".length)) - 1;
  return { row: "ABCDEFGH"[Math.floor(index / 12)], column: (index % 12) + 1 };
}

function nameOf(cell) {
  const { row, column } = wellOf(cell);
  return `donor2_${row}${String(column).padStart(2, "0")}`;
}

describe("the plate map", () => {
  const lab = new Lab();
  let sample;

  before(async () => {
    await lab.open();
    sample = lab.simulate({
      cells: 30,
      scale: 0.2,
      events: 0,
      rearrangements: "false",
      "poor-fraction": 0.3,
    });
  });
  after(() => lab.close());

  it("shows each failed library in its well", async () => {
    const table = gunzipSync(readFileSync(join(sample.folder, "counts.tsv.gz"))).toString();
    const renamed = join(sample.folder, "wells.tsv");
    writeFileSync(renamed, table.replace(/cell\d+/g, nameOf));
    await lab.visit(`jobs/${await lab.server.analyse(renamed)}`, async (page) => {
      await openTab(page, "Cell quality");
      const plate = page.getByRole("table", { name: "donor2" });
      for (const { cell, pass } of sample.truth("cells")) {
        const { row, column } = wellOf(cell);
        const wells = plate
          .getByRole("row")
          .filter({ has: page.getByRole("rowheader", { name: row }) })
          .getByRole("cell");
        const label = await wells
          .nth(column - 1)
          .getByRole("link")
          .getAttribute("aria-label");
        assert.ok(label.startsWith(`${nameOf(cell)}: ${+pass ? "Passed" : "Failed"}`), label);
      }
      await assertAccessible(page);
    });
  });

  it("is left out if the names give no wells", async () =>
    lab.visit(
      `jobs/${await lab.server.analyse(join(sample.folder, "counts.tsv.gz"))}`,
      async (page) => {
        await openTab(page, "Cell quality");
        await page.getByRole("heading", { name: /cells passed/ }).waitFor();
        assert.equal(await page.getByRole("region", { name: "Plate map" }).count(), 0);
      },
    ));
});
