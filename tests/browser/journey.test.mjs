// From a plate's BAM files to a call's evidence, held against what the simulator planted.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Lab } from "./lab.mjs";
import { assertAccessible, download, openTab, readTable, sentBy, settle } from "./viewer.mjs";

const CELLS = 30;
const BIN = 100_000;

/** @param {string} text As in "chr1:1,001-2,000". */
function parseLocus(text) {
  const [chrom, from, to] = text.replaceAll(",", "").split(/[:-]/);
  return { chrom, start: from - 1, end: Number(to) };
}

describe("a plate of BAM files", () => {
  const lab = new Lab();
  let plate, job, planted, carriers;

  before(async () => {
    await lab.open();
    plate = lab.simulate({ format: "bams", cells: CELLS, chromosomes: 3, scale: 0.15, events: 6 });
    const fit = new Set(plate.truth("cells").flatMap(({ cell, pass }) => (+pass ? cell : [])));
    const calls = plate.truth("calls").filter(({ cell }) => fit.has(cell));
    const carriersOf = ({ chrom, start }) =>
      calls.filter((call) => call.chrom === chrom && call.start === start).map(({ cell }) => cell);
    // The longest variant of a subclone that shows in every ground state.
    [planted] = calls
      .filter((call) => carriersOf(call).length < fit.size && call.sv_call_name !== "inv_hom")
      .sort((a, b) => b.end - b.start - (a.end - a.start));
    carriers = carriersOf(planted);
  });
  after(() => lab.close());

  const zoomed = () => `${job}?locus=${planted.chrom}:${+planted.start + 1}-${planted.end}`;

  it("is uploaded and submitted through the form", () =>
    lab.visit("", async (page) => {
      await assertAccessible(page);
      const card = page.getByRole("region", { name: "Structural variants in single cells" });
      await card.getByRole("link", { name: "Run on my data" }).click();
      const start = page.getByRole("button", { name: "Start the job" });
      const reads = page.getByRole("group", { name: "Aligned reads" });

      await page.getByLabel("Bin size").fill("many");
      await start.click();
      await reads.getByText("Upload or choose a file.").waitFor();
      await page.getByText("Enter a number.").waitFor();
      await assertAccessible(page);
      await page.getByLabel("Bin size").fill("100,000");

      await reads.locator("input[type=file]").setInputFiles(plate.files);
      await reads.getByText(`${CELLS} files`, { exact: true }).waitFor();
      await reads.getByText(/^Left out \d+ files that are not BAM, SAM or CRAM/).waitFor();
      await page.getByText(/^Optional:/).click();
      const snvs = page.getByRole("group", { name: "Heterozygous SNVs" });
      await snvs.locator("input[type=file]").setInputFiles(join(plate.folder, "snvs.vcf.gz"));
      await snvs.locator(".chosen").waitFor();
      await page.getByLabel("Job name").fill("Plate 1");
      await page.getByText("The same with curl").click();
      const [, body] = /-d '(.*)'$/.exec(await page.getByLabel("curl command").textContent());

      assert.deepEqual(await sentBy(start), JSON.parse(body));
      await page.getByRole("img", { name: /^Heat map of calls/ }).waitFor();
      job = new URL(page.url()).hash.slice(2);
    }));

  it("paints the planted carriers, and leads from a call to its evidence", () =>
    lab.visit(job, async (page) => {
      await page.getByLabel("Locus").fill(`${planted.chrom}:${+planted.start + 1}-${planted.end}`);
      await page.keyboard.press("Enter");
      await page.waitForURL(/locus=/);
      await page.goto(`${page.url()}&rows=named`);
      await page.getByRole("button", { name: "Names", pressed: true }).waitFor();
      await settle(page);
      const canvas = page.locator("canvas");
      const painted = await canvas.evaluate((canvas) => {
        const box = canvas.getBoundingClientRect();
        const labels = [...canvas.closest("svg").querySelectorAll("text")];
        return labels.flatMap((label) => {
          const { top, height } = label.getBoundingClientRect();
          const y = top + height / 2 - box.top;
          const [, , , alpha] = canvas.getContext("2d").getImageData(box.width / 2, y, 1, 1).data;
          return alpha && /^cell/.test(label.textContent) ? { cell: label.textContent, y } : [];
        });
      });
      assert.deepEqual(painted.map(({ cell }) => cell).sort(), carriers);

      const { width } = await canvas.boundingBox();
      await canvas.click({ position: { x: width / 2, y: painted[0].y } });
      const reads = page.getByRole("img", { name: /^Watson and Crick reads of \d+ cells/ });
      await reads.waitFor();
      const text = await reads.textContent();
      assert.match(text, new RegExp(`Carriers \\((\\d+ of )?${carriers.length}\\)Non-carriers`));
      assert.ok(text.includes(painted[0].cell) && text.includes("H1") && text.includes("H2"));
      const called = parseLocus(await page.locator("[aria-label=Variant] a").textContent());
      assert.equal(called.chrom, planted.chrom);
      assert.ok(Math.abs(called.start - planted.start) <= 2 * BIN, `starts at ${called.start}`);
      assert.ok(Math.abs(called.end - planted.end) <= 2 * BIN, `ends at ${called.end}`);
      await assertAccessible(page);

      await page.reload();
      await settle(page);
      assert.equal(await reads.textContent(), text);
    }));

  it("zooms and pans by keyboard, and keeps the locus in the address", () =>
    lab.visit(`${job}?locus=chr1:8-16Mb&color=haplotypes`, async (page) => {
      await page.getByRole("img", { name: /^Heat map of haplotypes/ }).focus();
      await page.keyboard.press("+");
      await page.waitForURL(/locus=chr1:10000001-14000000/);
      await page.keyboard.press("ArrowRight");
      await page.waitForURL(/locus=chr1:11000001-15000000/);
      await page.reload();
      assert.equal(await page.getByLabel("Locus").inputValue(), "chr1:11,000,001-15,000,000");
      await page.getByLabel("Locus").fill("chr99");
      await page.keyboard.press("Enter");
      await page.getByRole("alert").getByText("No such locus").waitFor();
    }));

  it("saves a figure on white, with its calls as shapes", () =>
    lab.visit(zoomed(), async (page) => {
      await page.getByRole("button", { name: "Switch to dark" }).click();
      await settle(page);
      const svg = await download(page.getByRole("button", { name: "Save as SVG" }));
      const png = await download(page.getByRole("button", { name: "Save as PNG" }));
      const text = svg.bytes.toString();
      assert.equal(svg.name, "Plate-1-calls.svg");
      assert.match(text, /^<svg xmlns="http:\/\/www.w3.org\/2000\/svg"[^>]*><rect [^>]*#ffffff/);
      assert.match(text, /<g shape-rendering="crispEdges"><path d="M/);
      assert.doesNotMatch(text, /foreignObject|NaN/);
      assert.equal(png.bytes.readUInt32BE(16), 3 * / width="(\d+)"/.exec(text)[1]);
    }));

  it("filters and sorts a table, and gives all files as one archive", () =>
    lab.visit(`${job}?view=tables&table=sv_calls`, async (page) => {
      await page
        .getByLabel("Region")
        .fill(`${planted.chrom}:${+planted.start + 3 * BIN}-${+planted.start + 3 * BIN}`);
      await page.keyboard.press("Enter");
      await page.getByText(`${carriers.length} rows`, { exact: true }).waitFor();
      const heading = page.getByRole("button", { name: "cell", exact: true });
      await heading.click();
      await heading.click();
      const rows = await readTable(page, "Calls");
      assert.deepEqual(
        rows.map((row) => row[4]),
        [...carriers].reverse(),
      );

      const { bytes } = await download(page.getByRole("link", { name: "Download all" }));
      assert.equal(bytes.toString("latin1", 0, 2), "PK");
      assert.ok(bytes.includes("sv_calls.tsv") && bytes.includes("result.json"));
    }));

  it("runs again without a cell that was unticked", () =>
    lab.visit(job, async (page) => {
      await openTab(page, "Cell quality");
      await page.getByLabel("Find a cell").fill(carriers[0]);
      await page.getByLabel(`Use ${carriers[0]}`).uncheck();
      await page.getByRole("link", { name: /^Run again with \d+ cells/ }).click();
      await page.getByText(`${CELLS} files`, { exact: true }).waitFor();
      await page.getByRole("button", { name: "Start the job" }).click();
      await openTab(page, "Cell quality");
      const rows = await readTable(page, "Cells");
      assert.match(rows.find((row) => row[1] === carriers[0])[2], /^Failed.*by hand/);
    }));
});
