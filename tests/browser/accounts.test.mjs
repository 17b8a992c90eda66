// A lab's server, as its members and its administrator use it.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { PASSWORD, scratchFolder, Server } from "../api/server.mjs";
import { awaitCell, fill, press, REFUSED, signIn, visitSignedIn } from "./users.mjs";
import { assertAccessible, launchBrowser, readTable, visit } from "./viewer.mjs";

/** @typedef {import("playwright-core").Page} Page */

const sequencer = join(scratchFolder(), "sequencer");
const server = new Server("--folders", sequencer);
let browser;

before(async () => {
  mkdirSync(join(sequencer, "plate4"), { recursive: true });
  for (const name of ["a.bed", "b.bed"]) {
    writeFileSync(join(sequencer, "plate4", name), `chr1\t0\t100\t${name}\n`);
  }
  await server.start();
  for (const words of [["ada", "--admin"], ["ben"], ["cleo"]]) {
    server.command(["user", "add", ...words], PASSWORD);
  }
  browser = await launchBrowser();
});

after(async () => {
  await browser?.close();
  await server.stop();
});

/** @type {(route: string, use: (page: Page) => Promise<void>, expected: RegExp) => Promise<void>} */
const open = (route, use, expected) => visit(browser, `${server.address}#/${route}`, use, expected);

/** @type {(name: string, route: string, use: (page: Page) => Promise<void>, expected?: RegExp) => Promise<void>} */
const visitAs = (name, route, use, expected) =>
  visitSignedIn(browser, `${server.address}#/${route}`, name, use, expected);

/** @type {(page: Page, path: string) => Promise<any>} */
const ask = (page, path) =>
  page.evaluate(async (path) => (await fetch(`api/v1/${path}`)).json(), path);

/** @type {(page: Page, name: string, buffer: Buffer) => Promise<void>} */
const upload = (page, name, buffer) =>
  page
    .locator("input[type=file]")
    .first()
    .setInputFiles({ name, buffer, mimeType: "application/octet-stream" });

test("signing in leads to the page asked for, and signing out closes it", () =>
  open(
    "jobs",
    async (page) => {
      await signIn(page, "ben", "not the password");
      await page.getByRole("alert").waitFor();
      await assertAccessible(page);
      await signIn(page, "ben");
      await page.getByRole("heading", { name: "Jobs" }).waitFor();
      assert.equal(await page.getByRole("link", { name: "Server" }).count(), 0);
      assert.equal(await page.evaluate(() => document.cookie), "");
      await page.getByLabel("Account of ben").click();
      await press(page, "Sign out");
      await page.getByRole("heading", { name: "Sign in" }).waitFor();
      assert.equal((await ask(page, "jobs")).status, 401);
    },
    REFUSED,
  ));

test("a token has the scope and life asked for, and works until it is deleted", () =>
  visitAs("ben", "account", async (page) => {
    await fill(page, { "What it is for": "pipeline", "Days until it expires": "30" });
    await page.getByLabel("What it may do").selectOption("Only read");
    await press(page, "Make a token");
    const headers = {
      Authorization: `Bearer ${await page.getByLabel("The new token").textContent()}`,
    };
    const status = async () => (await fetch(`${server.address}api/v1/jobs`, { headers })).status;
    assert.equal(await status(), 200);
    const [{ scope, expires_at }] = (await ask(page, "tokens")).items;
    assert.deepEqual(
      [scope, Math.round((Date.parse(expires_at) - Date.now()) / 864e5)],
      ["read", 30],
    );
    await assertAccessible(page);
    await press(page, "Delete the token pipeline");
    await press(page, "Delete");
    await page.getByRole("table").waitFor({ state: "detached" });
    assert.equal(await status(), 401);
  }));

test("a changed password is the one that signs in", async () => {
  const chosen = "another long password";
  await visitAs("cleo", "account", async (page) => {
    await fill(page, {
      "Current password": PASSWORD,
      "New password": chosen,
      "New password again": "a slip of the hand",
    });
    await press(page, "Change password");
    await page.getByText("The two new passwords differ").waitFor();
    await fill(page, { "New password again": chosen });
    await press(page, "Change password");
    await page.getByText("It is changed").waitFor();
    await press(page, "Sign out");
    await signIn(page, "cleo", chosen);
    await page.getByLabel("Account of cleo").waitFor();
  });
});

/** @type {Record<string, (page: Page, route: import("playwright-core").Route, path: string) => Promise<void>>} */
const MISHAPS = {
  "a crash of the server": async (page, route) => {
    await server.kill();
    await route.abort("connectionreset");
    await server.start();
  },
  "its page was closed": async (page, route, path) => {
    page.on("dialog", (dialog) => dialog.accept());
    await page.reload();
    await page.locator("input[type=file]").first().setInputFiles(path);
  },
};

for (const [mishap, happen] of Object.entries(MISHAPS)) {
  test(`an upload goes on from where it was after ${mishap}`, () =>
    visitAs(
      "ben",
      "files",
      async (page) => {
        const name = `Zelle ä, ${mishap}.bin`;
        const path = join(server.folder, name);
        const content = randomBytes(300_000);
        const arrived = 100_000;
        const offsets = [];
        writeFileSync(path, content);
        await page.route("**/uploads/*", async (route) => {
          const request = route.request();
          if (
            request.method() === "PATCH" &&
            offsets.push(request.headers()["upload-offset"]) === 1
          ) {
            await route.fetch({ postData: content.subarray(0, arrived) });
            await happen(page, route, path);
          } else await route.continue();
        });
        await page.locator("input[type=file]").first().setInputFiles(path);
        await page.getByLabel(`Select ${name}`).waitFor();
        assert.deepEqual(offsets, ["0", `${arrived}`]);
        const sha256 = createHash("sha256").update(content).digest("hex");
        assert.equal((await ask(page, `files?sha256=${sha256}`)).total, 1);
      },
      /status of 401|ERR_CONNECTION/,
    ));
}

test("an upload that the end of a session refused can be sent again", () =>
  visitAs("ben", "files", async (page) => {
    await page.context().clearCookies();
    await upload(page, "empty.txt", Buffer.alloc(0));
    await signIn(page, "ben");
    await press(page, "Retry");
    await awaitCell(page, "empty.txt");
  }));

test("files of the server's are added in place, and others see only those that are shared", async () => {
  await visitAs("ada", "files", async (page) => {
    await press(page, "Add from the server");
    await page.getByRole("button", { name: /sequencer/ }).click();
    await press(page, "plate4");
    await press(page, "Select all 2");
    await assertAccessible(page);
    await press(page, "Add 2 files");
    await awaitCell(page, "b.bed in place");
    await page.getByLabel("Select a.bed").check();
    await press(page, "Share");
    await press(page, "Share with the lab");
    await awaitCell(page, "Shared with the lab");
    await assertAccessible(page);
  });
  await visitAs("ben", "files?q=.bed", async (page) => {
    const rows = await readTable(page, "Files");
    assert.deepEqual(
      rows.map((row) => [row[1], row[5]]),
      [["a.bed in place", "Shared by ada"]],
    );
    await page.getByLabel("Select a.bed").check();
    assert.equal(await page.getByRole("button", { name: /Delete|shar/i }).count(), 0);
  });
});

test("a shared job can be read by others, but not changed", () =>
  visitAs("ada", "", async (page) => {
    const id = await page.evaluate(
      async () =>
        (await (await fetch("api/v1/examples/strand-count", { method: "POST" })).json()).id,
    );
    await page.goto(`${server.address}#/jobs/${id}`);
    await press(page, "Share");
    await press(page, "Share with the lab");
    await page.getByRole("button", { name: "Stop sharing" }).waitFor();
    await visitAs("ben", `jobs/${id}`, async (other) => {
      await other.getByText("shared by ada").waitFor();
      await other.getByRole("link", { name: "Download all" }).waitFor();
      assert.equal(
        await other.getByRole("button", { name: /^(Delete|Cancel|Stop sharing)/ }).count(),
        0,
      );
      await press(page, "Stop sharing");
      await page.getByRole("button", { name: "Share", exact: true }).waitFor();
      assert.equal((await ask(other, `jobs/${id}`)).status, 404);
    });
  }));

test("an administrator adds an account, limits it and removes it, and the trail says so", () =>
  visitAs("ada", "admin/accounts", async (page) => {
    await press(page, "New account");
    await fill(page, { Name: "dora", Password: PASSWORD });
    await press(page, "Add");
    await press(page, "Change dora");
    await fill(page, { "Quota in GB": "0.000001" });
    await assertAccessible(page);
    await press(page, "Save");
    await awaitCell(page, "1 kB");
    await assertAccessible(page);
    await visitAs(
      "dora",
      "files",
      async (other) => {
        await upload(other, "large.bin", Buffer.alloc(2000));
        await other.getByRole("alert").getByText("quota").waitFor();
      },
      /status of (401|507)/,
    );
    await press(page, "Delete the account dora");
    await press(page, "Delete");
    await page.getByLabel("Change dora").waitFor({ state: "detached" });
    await page.getByRole("link", { name: "Audit trail" }).click();
    await page.getByLabel("Search the trail").fill("user.remove");
    await awaitCell(page, "user.remove");
    const rows = await readTable(page, "Audit trail");
    assert.deepEqual(
      rows.map((row) => [row[1], row[4]]),
      [["ada", "dora"]],
    );
  }));
