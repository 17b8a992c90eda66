// The views of expression-nmf, on a small simulated sample.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { gunzipSync } from "node:zlib";
import { scratchFolder, strandlab } from "../api/server.mjs";
import { Lab } from "./lab.mjs";
import { assertAccessible, download, openTab, readTable, settle } from "./viewer.mjs";

describe("the view of expression-nmf", () => {
  const lab = new Lab();
  const folder = join(scratchFolder(), "sample");
  let job;

  before(async () => {
    await lab.open();
    strandlab([
      "simulate",
      "expression-nmf",
      "--out",
      folder,
      "--cells",
      120,
      "--genes",
      600,
      "--clusters",
      3,
      "--zeros",
      0.4,
      "--batches",
      2,
    ]);
    const upload = async (name) =>
      (await lab.server.upload(name, readFileSync(join(folder, name)))).id;
    const matrix = await Promise.all(["matrix.mtx.gz", "features.tsv", "barcodes.tsv"].map(upload));
    const inputs = {
      matrix,
      network: [await upload("network.tsv")],
      batches: [await upload("truth_cells.tsv")],
    };
    job = (
      await lab.server.expect(202, "POST", "/jobs", {
        analysis: "expression-nmf",
        inputs,
        params: { clusters: 3 },
      })
    ).id;
    assert.equal((await lab.server.ended(job)).error, null);
  });
  after(() => lab.close());

  it("colours the map by a marker, with the values of the matrix", () =>
    lab.visit(`jobs/${job}`, async (page) => {
      const [[gene]] = await readTable(page, "Markers");
      await page.getByRole("link", { name: gene, exact: true }).click();
      await page.getByText(`${gene}, log2(1 + normalised counts)`).waitFor();
      await assertAccessible(page);

      // The saved figure has a mark for each cell in order, and grey ones where the matrix has none.
      const svg = String((await download(page.getByRole("button", { name: "Save as SVG" }))).bytes);
      const fills = [...svg.matchAll(/<path d="M[^"]*a4 4[^"]*" fill="([^"]*)"/g)].map(
        (match) => match[1],
      );
      const seenIn = String(gunzipSync(readFileSync(join(folder, "matrix.mtx.gz"))))
        .split("\n")
        .slice(2)
        .filter((line) => line.startsWith(`${gene.replace("gene", "")} `))
        .map((line) => line.split(" ")[1] - 1);
      assert.equal(fills.length, 120);
      assert.deepEqual(
        [...fills.keys()].filter((cell) => fills[cell] !== "#d5dae1"),
        seenIn,
      );

      await page.getByRole("button", { name: "Imputed" }).click();
      await page.getByText(`${gene}, imputed`).waitFor();
      await page.getByLabel("Gene", { exact: true }).fill("none");
      await page.getByText("The matrix has no gene none.").waitFor();
      await page.getByRole("button", { name: "Factor", exact: true }).click();
      await page.getByText("Factor 1, over its mean").waitFor();

      const axes = () => page.getByRole("img", { name: "UMAP of 120 cells" }).textContent();
      const whole = await axes();
      await page.getByRole("button", { name: "Zoom in" }).click();
      await settle(page);
      assert.notEqual(await axes(), whole);
    }));

  it("shows each cell's batch, and each cluster's largest one", () =>
    lab.visit(`jobs/${job}?color=batch`, async (page) => {
      await page.getByText("batch2", { exact: true }).waitFor();
      await openTab(page, "Clusters");
      const rows = await readTable(page, "Clusters");
      assert.deepEqual(
        rows.map((row) => row.at(-1)),
        Array(3).fill("batch1, 50%"),
      );
      await assertAccessible(page);
    }));

  it("shows the markers, and the curves with the network's control", () =>
    lab.visit(`jobs/${job}?view=markers`, async (page) => {
      await page.getByRole("img", { name: /Heat map of \d+ markers in 3 clusters/ }).waitFor();
      await assertAccessible(page);
      await openTab(page, "Selection");
      await page.getByText("With its genes shuffled").waitFor();
      await assertAccessible(page);
    }));
});
