// Projects, the queue, retention and links, as a lab and its administrator use them.
import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { scratchFolder, Server, simulateCounts } from "../api/server.mjs";
import { create } from "../api/tus.mjs";
import { awaitCell, fill, press, visitSignedIn } from "./users.mjs";
import { assertAccessible, assertDrawn, launchBrowser, openTab, readTable } from "./viewer.mjs";

const sequencer = scratchFolder();
const server = new Server("--folders", sequencer);
const counts = simulateCounts();
let browser, ada, ben, job;

before(async () => {
  [ada, ben] = [server.addUser("ada", "--admin"), server.addUser("ben")];
  server.addUser("cleo");
  await server.start();
  job = await ben.analyse(counts);
  browser = await launchBrowser();
});

after(async () => {
  await browser?.close();
  await server.stop();
});

/** @type {(name: string, route: string, use: (page: import("playwright-core").Page) => Promise<void>) => Promise<void>} */
const visitAs = (name, route, use) =>
  visitSignedIn(browser, `${server.address}#/${route}`, name, use);

test("a job in a project reaches the members of the group that it is shared with", async () => {
  await visitAs("ada", "admin/accounts", async (page) => {
    await press(page, "New group");
    await fill(page, { Name: "Wet lab" });
    await page.getByRole("checkbox", { name: "cleo" }).check();
    await press(page, "Save");
    await awaitCell(page, "Wet lab");
  });
  await visitAs("ben", "projects", async (page) => {
    await press(page, "New project");
    await fill(page, { Name: "Plate 4" });
    await page.getByLabel("Wet lab").check();
    await assertAccessible(page);
    await press(page, "Save");
    await awaitCell(page, "Wet lab (group)");
    await page.getByRole("link", { name: "Jobs", exact: true }).click();
    await press(page, "Select all");
    await press(page, "Project…");
    await press(page, "Move");
    await awaitCell(page, "In Plate 4");
    await assertAccessible(page);
  });
  await visitAs("cleo", "projects", async (page) => {
    assert.equal(await page.getByLabel("Change Plate 4").count(), 0);
    await page.getByRole("link", { name: "1 job" }).click();
    await awaitCell(page, "Shared by ben, in Plate 4");
  });
});

test("an administrator pauses the queue and cancels a job, which its owner then retries", () =>
  visitAs("ada", "admin", async (page) => {
    await press(page, "Pause the queue");
    await page.getByText("Paused and drained").waitFor();
    const { id } = await ben.expect(202, "POST", `/jobs/${job}/rerun`, { name: "Patient 7" });
    await press(page, `Cancel ${id}`);
    await press(page, "Cancel the job");
    await awaitCell(page, "Cancelled");
    const rows = await readTable(page, "Everyone's jobs");
    assert.deepEqual(
      rows.map((row) => row.slice(0, 4)),
      [
        [id, "ben", "strand-sv", "Cancelled"],
        [job, "ben", "strand-sv", "Succeeded"],
      ],
    );
    await assertDrawn(page);
    await assertAccessible(page);
    await visitAs("ben", `jobs/${id}`, async (other) => {
      await other.getByText("has paused the queue").waitFor();
      await other.getByRole("alert").getByText("The administrator ada cancelled").waitFor();
      await press(other, "Retry without changes");
      await other.getByText("Next in the queue").waitFor();
      await press(page, "Resume the queue");
      await other.getByRole("link", { name: "Download all" }).waitFor();
    });
  }));

test("a link gives an output without an account, until it is revoked", () =>
  visitAs("ben", `jobs/${job}`, async (page) => {
    await openTab(page, "Downloads");
    await press(page, "Link to sv_calls.vcf.gz");
    await press(page, "Make a link");
    const link = await page.getByLabel("The link").textContent();
    assert.equal((await fetch(`${link}.tbi`)).status, 200);
    await press(page, "Revoke the links to this job");
    await page.getByText("They no longer work").waitFor();
    assert.equal((await fetch(link)).status, 404);
  }));

test("a reference that an administrator shares can be picked in everyone's form", async () => {
  mkdirSync(join(sequencer, "references", "human"), { recursive: true });
  writeFileSync(join(sequencer, "references", "human", "genome.fa"), ">chr1\nACGT\n");
  await visitAs("ada", "files", async (page) => {
    await press(page, "Add from the server");
    await press(page, sequencer);
    await press(page, "references");
    await page.getByLabel("With subfolders").check();
    await press(page, "Add the whole folder");
    await page.getByLabel("Select genome.fa").check();
    await press(page, "Share");
    await press(page, "Share with the lab");
    await awaitCell(page, "Shared with the lab");
  });
  await visitAs("cleo", "new/cell-snv", async (page) => {
    const field = page.getByRole("group", { name: /^Reference/ });
    await field.getByRole("button", { name: "Choose…" }).click();
    await page.getByLabel("genome.fa").check();
    await press(page, "Use 1 file");
    await field.locator(".chosen").getByText("genome.fa").waitFor();
  });
});

test("an unfinished upload is listed, and deleting it frees the quota", async () => {
  await create(ada, 5000);
  await visitAs("ada", "files", async (page) => {
    await awaitCell(page, "0 B of 5 kB");
    await press(page, "Delete the upload of a.bin");
    await press(page, "Delete");
    await page.getByRole("heading", { name: "Unfinished uploads" }).waitFor({ state: "detached" });
  });
  assert.equal((await ada.get("/session")).storage_used, 0);
});

test("an owner is warned of retention, keeps one job and deletes the rest", async () => {
  await server.restart("--job-retention-days", 1);
  await visitAs("ben", "", async (page) => {
    await page.getByRole("link", { name: "3 jobs" }).click();
    await page.getByLabel("Select counts.tsv.gz").check();
    await assertAccessible(page);
    await press(page, "Keep for good");
    await page.getByRole("link", { name: "2 jobs" }).waitFor();
    await page.getByLabel("Select counts.tsv.gz").waitFor({ state: "detached" });
    await press(page, "Select all");
    await press(page, "Delete 2 jobs");
    await press(page, "Delete");
    await page.getByText("will be deleted because of age").waitFor({ state: "detached" });
  });
  assert.deepEqual(
    (await ben.get("/jobs")).items.map(({ id, keep }) => [id, keep]),
    [[job, true]],
  );
});

test("an administrator disables an account", () =>
  visitAs("ada", "admin/accounts", async (page) => {
    await press(page, "Change ben");
    await page.getByLabel("Disabled").check();
    await press(page, "Save");
    await awaitCell(page, "ben disabled");
    await ben.expect(401, "GET", "/jobs");
  }));
