// Files and jobs, also when things go wrong.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { gunzipSync } from "node:zlib";
import { Lab } from "./lab.mjs";
import { assertAccessible, openTab, readTable } from "./viewer.mjs";

const MARKUP = "<u>a&amp;b<u>";
const REFUSED = /^Failed to load resource/;

/**
 * @param {string} name
 * @param {string} text
 */
function textFile(name, text) {
  return { name, mimeType: "text/plain", buffer: Buffer.from(text) };
}

/**
 * Fills in the form of strand-sv with a count table, and starts the job.
 * @param {import("playwright-core").Page} page
 * @param {ReturnType<typeof textFile>} table
 * @param {string} name
 */
async function submitCounts(page, table, name) {
  await page.getByRole("button", { name: "Count table" }).click();
  const field = page.getByRole("group", { name: "Count table" });
  await field.locator("input[type=file]").setInputFiles(table);
  await field.locator(".chosen").getByText(table.name).waitFor();
  await page.getByLabel("Job name").fill(name);
  await page.getByRole("button", { name: "Start the job" }).click();
}

describe("the pages", () => {
  const lab = new Lab();

  before(() => lab.open());
  after(() => lab.close());

  it("say what to do while they are empty", () =>
    lab.visit("files", async (page) => {
      await page.getByText("No files yet").waitFor();
      await page.getByRole("link", { name: "Jobs" }).click();
      await page.getByText("No jobs yet").waitFor();
      await assertAccessible(page);
    }));

  it("take 400 dropped files, and send a refused one again", () =>
    lab.visit(
      "files",
      async (page) => {
        let refusals = 0;
        await page.route("**/uploads", (route) =>
          route.request().headers()["upload-metadata"].includes(btoa("cell7.txt")) && !refusals++
            ? route.fulfill({ status: 507, json: {} })
            : route.continue(),
        );
        await page.locator(".drop").evaluate((zone) => {
          const dataTransfer = new DataTransfer();
          for (let cell = 1; cell <= 400; cell++) {
            dataTransfer.items.add(new File([`chr1\t0\t${cell}\n`], `cell${cell}.txt`));
          }
          zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        });
        await page.getByText(/^399 files,/).waitFor();
        assert.match(await page.getByRole("alert").textContent(), /^1 file could not.*cell7\.txt/);
        await assertAccessible(page);
        await page.getByRole("button", { name: "Retry" }).click();
        await page.getByText(/^400 files,/).waitFor();

        await page.getByLabel("Search files").fill("cell7.");
        const rows = await readTable(page, "Files");
        assert.deepEqual(
          rows.map((row) => row.slice(1, 3)),
          [["cell7.txt", "text"]],
        );
      },
      REFUSED,
    ));

  it("let many uploaded files be picked at once", () =>
    lab.visit("new/strand-normalize", async (page) => {
      await page.getByRole("button", { name: "Choose…" }).first().click();
      await page.getByLabel("Search by name").fill("cell39");
      await page.getByRole("button", { name: "Select all 11" }).click();
      await assertAccessible(page);
      await page.getByRole("button", { name: "Use 11 files" }).click();
      assert.match(await page.locator(".chosen").textContent(), /^11 files.*cell39\.txt, cell390/);
    }));

  it("offer a file that was uploaded twice once", async () => {
    await lab.server.upload("cell39.txt", "chr1\t0\t39\n");
    await lab.server.upload("cell390.txt", "another file of that name\n");
    await lab.visit("new/strand-normalize", async (page) => {
      await page.getByRole("button", { name: "Choose…" }).first().click();
      await page.getByLabel("Search by name").fill("cell39");
      await page.getByRole("button", { name: "Select all 12" }).click();
      await page.getByRole("button", { name: "Use 12 files" }).waitFor();
    });
  });

  it("keep the order of files that are matched by their order", () =>
    lab.visit("new/spatial-cna", async (page) => {
      await page.getByRole("button", { name: "Choose…" }).first().click();
      for (const name of ["cell9.txt", "cell8.txt"]) {
        await page.getByLabel("Search by name").fill(name);
        await page.getByLabel(name).check();
      }
      await page.getByRole("button", { name: "Use 2 files" }).click();
      assert.match(await page.locator(".chosen").textContent(), /cell9\.txt, cell8\.txt/);
    }));

  it("keep the names of cells, files and jobs as text", () =>
    lab.visit("new/strand-sv", async (page) => {
      const { folder } = lab.simulate({ cells: 12, chromosomes: 3, scale: 0.2, events: 2 });
      const counts = gunzipSync(readFileSync(join(folder, "counts.tsv.gz"))).toString();
      await submitCounts(
        page,
        textFile(`${MARKUP}.tsv`, counts.replaceAll("cell001", MARKUP)),
        MARKUP,
      );
      for (const tab of ["Cell", "Cell quality", "Provenance"]) {
        await openTab(page, tab);
        assert.ok((await page.getByText(MARKUP).count()) > 1, tab);
        assert.equal(await page.locator("u").count(), 0, tab);
      }
      assert.equal(await page.locator("h1").textContent(), MARKUP);
      const policy = (await page.reload()).headers()["content-security-policy"];
      assert.match(policy, /default-src '(none|self)'/);
      assert.doesNotMatch(policy, /unsafe/);
    }));

  it("offer an earlier job's output as an input", () =>
    lab.visit("new/strand-normalize", async (page) => {
      await page.getByRole("button", { name: "Choose…" }).first().click();
      await page.getByRole("button", { name: "An earlier job's output" }).click();
      await page.getByLabel("Search by name").waitFor();
      await page.getByRole("combobox", { name: "Job" }).waitFor();
      await page.getByLabel("Search by name").fill("counts");
      await page.getByLabel("counts.tsv.gz").check();
      await page.getByRole("button", { name: "Use 1 file" }).click();
      await page.getByRole("button", { name: "Start the job" }).click();
      await page.getByRole("img", { name: /^Normalisation factors/ }).waitFor();
    }));

  it("show a failed job's cause above its log, and find and delete it", () =>
    lab.visit("new/strand-sv", async (page) => {
      const table = "chrom\tstart\tend\tcell\tc\tw\nchr1\t0\t100000\ta\t3\tlots\n";
      await submitCounts(page, textFile("plate4.txt", table), "Broken plate");
      const cause = page.getByRole("alert");
      const log = page.getByRole("region", { name: "Log" });
      await cause.getByText(/plate4\.txt, line 2.*lots/).waitFor();
      assert.ok((await cause.boundingBox()).y < (await log.boundingBox()).y);
      await assertAccessible(page);

      await page.getByRole("link", { name: "Jobs" }).click();
      await page.getByLabel("Search jobs").fill("broken");
      await page.getByRole("link", { name: MARKUP, exact: true }).waitFor({ state: "hidden" });
      const rows = await readTable(page, "Jobs");
      assert.deepEqual(
        rows.map((row) => row.slice(1, 4)),
        [["Broken plate", "strand-sv", "Failed"]],
      );
      await page.getByRole("button", { name: "Delete Broken plate" }).click();
      await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
      await page.getByText("No job matches").waitFor();
    }));

  it("say so when the server is away, and recover", () =>
    lab.visit(
      "files",
      async (page) => {
        await page.route(/api\/v1\/jobs/, (route) => route.abort(), { times: 1 });
        await page.getByRole("link", { name: "Jobs" }).click();
        await page.getByText("The server does not answer").waitFor();
        await page.getByRole("button", { name: "Try again" }).click();
        assert.equal((await readTable(page, "Jobs")).length, 2);
      },
      REFUSED,
    ));
});
