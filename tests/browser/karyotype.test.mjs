// The views of a simulated tumour with normal cells, held against what the simulator planted.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, assertDrawn, download, openTab, readTable, settle } from "./viewer.mjs";

/** @typedef {import("playwright-core").Page} Page */

/** What the results of earlier versions lack. */
const NEW_TABLES = [
  "karyotypes",
  "derivatives",
  "junction_strands",
  "clone_chromosomes",
  "cell_chromosomes",
  "empty_regions",
];
const NEW_COLUMNS = {
  cells: ["ploidy", "flag", "base_ploidy"],
  clones: ["support", "ploidy", "karyotype"],
  events: ["copy_change", "origin"],
  sv_calls: ["copies", "baseline"],
  translocations: ["junction", "derivative", "certain"],
};

/**
 * Changes the JSON replies that the page gets from the matching addresses.
 * @param {Page} page
 * @param {RegExp} address
 * @param {(reply: object, url: URL) => void} change
 */
function changeReplies(page, address, change) {
  return page.route(address, async (route) => {
    const response = await route.fetch();
    const json = await response.json();
    change(json, new URL(route.request().url()));
    await route.fulfill({ json });
  });
}

/**
 * Serves a job as an earlier version stored it. Asking for what it lacks is an error.
 * @param {Page} page
 */
async function removeKaryotypes(page) {
  await changeReplies(page, /\/result$/, (result) => {
    delete result.summary.aneuploid_cells;
    delete result.summary.derivatives;
    result.outputs = result.outputs.filter(({ table }) => !NEW_TABLES.includes(table));
    for (const output of result.outputs) {
      output.columns &&= output.columns.filter(
        ({ name }) => !NEW_COLUMNS[output.table]?.includes(name),
      );
    }
  });
  await changeReplies(page, /\/tables\//, ({ rows }, { pathname }) => {
    for (const name of NEW_COLUMNS[pathname.split("/").at(-1)] ?? []) {
      for (const row of rows) delete row[name];
    }
  });
  await changeReplies(page, /\/slices\/cells$/, (tracks) => {
    tracks.channels = tracks.channels.filter(({ name }) => name !== "copies");
  });
  const missing = new RegExp(`/tables/(${NEW_TABLES.join("|")})|channels=[^&]*copies`);
  await page.route(missing, (route) => route.fulfill({ status: 404 }));
}

/** @param {Page} page */
function karyogram(page) {
  return page.getByRole("img", { name: /^Karyogram/ });
}

/**
 * Moves the pointer to the middle of a shape, and returns the tooltip's text.
 * @param {import("playwright-core").Locator} shape
 */
async function tooltipOf(shape) {
  await shape.hover({ force: true });
  return shape.page().getByRole("tooltip").innerText();
}

describe("a triploid tumour with normal cells", () => {
  const lab = new Lab();
  let job, normal, tumour;

  before(async () => {
    await lab.open();
    const sample = lab.simulate({ tumour: "true", cells: 50, "private-changes": 0 });
    const cells = sample.truth("cells").filter(({ pass }) => +pass);
    [normal, tumour] = ["0", "1"].map((clone) => cells.find((cell) => cell.clone === clone).cell);
    job = `jobs/${await lab.server.analyse(join(sample.folder, "counts.tsv.gz"))}`;
  });
  after(() => lab.close());

  it("opens on its copy numbers, and gives each cell's in the tooltip", () =>
    lab.visit(`${job}?locus=chr12:10-20Mb&rows=named`, async (page) => {
      const heatMap = page.getByRole("img", { name: /^Heat map of copies/ });
      // The stem line has gained a chromosome 12.
      for (const [cell, copies] of [
        [normal, 2],
        [tumour, 4],
      ]) {
        const name = heatMap.getByText(cell);
        await name.scrollIntoViewIfNeeded();
        await settle(page);
        const { x, y, height } = await name.boundingBox();
        await page.mouse.move(x + 400, y + height / 2);
        assert.match(
          await page.getByRole("tooltip").innerText(),
          new RegExp(`^${cell}\n.*\nCopies: ${copies}\n`),
        );
      }
    }));

  it("draws a tumour clone's chromosomes, and leads from a derivative to its junction", () =>
    lab.visit(`${job}?view=karyotype`, async (page) => {
      assert.match(await page.getByLabel(/^About clone/).innerText(), /Support\s+\d+%[^]*3n,XXX/);
      await assertAccessible(page);
      const svg = await download(page.getByRole("button", { name: "Save as SVG" }));
      assert.match(svg.name, /clone\d+-karyotype\.svg$/);
      for (const text of ["der(4)t(4;6)", "amp(17)", "del(18)", "Reversed piece", "50 Mb"]) {
        assert.ok(svg.bytes.includes(text), text);
      }

      // Beside der(10), the label of the piece of chromosome 19 comes before that group's number.
      const label = karyogram(page).getByText("19", { exact: true }).first();
      assert.match(await tooltipOf(label), /chr10:1-.*\nchr19:.*\(reversed\)\nchr14:/);
      await label.click({ force: true });
      await page.getByRole("figure", { name: /^chr10:.* chr19:/ }).waitFor();
      const scatter = page.getByRole("img", { name: /^Scatter plot of Change at chr19/ });
      await scatter.getByText("Agree", { exact: true }).waitFor();
      assert.match(await page.locator("tr[aria-current]").first().innerText(), /t\(10;14;19\)/);
      await assertDrawn(page);
    }));

  it("shows a normal cell as diploid, and keeps it in the address", () =>
    lab.visit(`${job}?view=cell&cell=${normal}`, async (page) => {
      await page.getByText(/ploidy 2 /).waitFor();
      // A full bar is one copy more than the cell's own ploidy.
      const [{ reads_per_bin }] = (await lab.server.get(`/${job}/tables/cells?cell=${normal}`))
        .rows;
      await page
        .getByText(`A full bar is ${Number((1.5 * reads_per_bin).toPrecision(2))} reads`)
        .waitFor();
      await page.getByRole("link", { name: "Karyotype of this cell" }).click();
      await karyogram(page).getByText(normal).waitFor();
      assert.equal(await karyogram(page).locator("g[transform]").count(), 46);

      await page.getByLabel("Cell", { exact: true }).selectOption(tumour);
      await page.waitForURL(new RegExp(`cell=${tumour}`));
      await page.reload();
      await karyogram(page).getByText("der(4)t(4;6)").waitFor();
      await page.setViewportSize({ width: 400, height: 800 });
      await settle(page);
      await assertDrawn(page);
    }));

  it("says when the order of pieces or the position of a junction is not known", () =>
    lab.visit("", async (page) => {
      await changeReplies(page, /\/tables\/(derivatives|translocations)\?/, ({ rows }) => {
        for (const row of rows) Object.assign(row, { ordered: 0, certain: 0 });
      });
      await page.goto(`${lab.server.address}#/${job}?view=karyotype`);
      await karyogram(page).getByText("der(4)t(4;6), order unknown").waitFor();
      await openTab(page, "Rearrangements");
      await page.getByText("The position of this junction is uncertain.").waitFor();
      await assertAccessible(page);
    }));

  it("opens whole without the karyotypes, as an earlier version stored it", () =>
    lab.visit("", async (page) => {
      await removeKaryotypes(page);
      await page.goto(`${lab.server.address}#/${job}`);
      await page.getByRole("img", { name: /^Heat map of calls/ }).waitFor();
      assert.equal((await readTable(page, "Clones"))[0].length, 5);
      assert.equal(await page.getByText(/^(Karyotype|Copies)$/).count(), 0);
      for (const [tab, figures] of [
        ["Evidence", 2],
        ["Rearrangements", 1],
        ["Cell", 2],
        ["Cell quality", 2],
      ]) {
        await openTab(page, tab);
        assert.ok((await page.locator("figure svg[role=img]").count()) >= figures, tab);
        await assertDrawn(page);
      }
    }));
});
