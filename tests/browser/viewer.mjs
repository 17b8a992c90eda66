// Drives the viewer, for the browser tests and the benchmark: in Chromium or, if TEST_BROWSER is
// "firefox", in the system's Firefox through WebDriver BiDi.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { chromium, firefox } from "playwright-core";
import { scratchFolder, until } from "../api/server.mjs";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("playwright-core").Locator} Locator */

export const LAPTOP = { width: 1366, height: 768 };
/** A job may be slow on a loaded machine. Nothing waits this long unless it fails. */
const PATIENCE_MS = 120_000;

export const IN_FIREFOX = process.env.TEST_BROWSER === "firefox";
const downloadsPath = scratchFolder();

/** @type {(program: string) => string} */
const onPath = (program) =>
  execFileSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).trim();

/**
 * The program that CHROMIUM or FIREFOX names, or else the one on the path.
 * @returns {Promise<import("playwright-core").Browser>}
 */
export function launchBrowser() {
  return IN_FIREFOX
    ? firefox.launch({
        channel: "moz-firefox",
        downloadsPath,
        executablePath: process.env.FIREFOX ?? onPath("firefox-esr"),
      })
    : chromium.launch({
        executablePath: process.env.CHROMIUM ?? onPath("chromium"),
        args: ["--disable-gpu", "--disable-quic"],
      });
}

/**
 * Runs `use` in a fresh tab. It fails if the page logs an error or asks anything of another server.
 * @param {import("playwright-core").Browser} browser
 * @param {string} address
 * @param {(page: Page) => Promise<void>} use
 * @param {RegExp} [expected] Errors that `use` provokes.
 * @returns {Promise<void>}
 */
export async function visit(browser, address, use, expected) {
  const page = await browser.newPage({ viewport: LAPTOP });
  const { origin } = new URL(address);
  const errors = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== origin) errors.push(`Requested ${request.url()}`);
  });
  try {
    await page.goto(address);
    await use(page);
    assert.deepEqual(
      errors.filter((error) => !expected?.test(error)),
      [],
    );
  } finally {
    await page.close();
  }
}

/**
 * Waits until nothing on the page has been loading for two frames in a row.
 * @param {Page} page
 * @returns {Promise<void>}
 */
export async function settle(page) {
  await page.locator("h1, [role=alert]").first().waitFor();
  await page.evaluate(async () => {
    for (let quiet = 0; quiet < 2;) {
      await new Promise(requestAnimationFrame);
      quiet = document.querySelector(".loading, [aria-busy=true]") ? 0 : quiet + 1;
    }
  });
}

/**
 * @param {Page} page
 * @param {string} title
 * @returns {Promise<void>}
 */
export async function openTab(page, title) {
  const tab = page.getByLabel("Views").getByRole("link", { name: title, exact: true });
  await tab.click();
  await tab.and(page.locator("[aria-current=page]")).waitFor();
  await settle(page);
}

/**
 * Runs an analysis's example, and waits for its result.
 * @param {Page} page
 * @param {string} analysis
 * @returns {Promise<void>}
 */
export async function openExample(page, analysis) {
  await page.evaluate(async (analysis) => {
    const reply = await fetch(`api/v1/examples/${analysis}`, { method: "POST" });
    location.hash = `#/jobs/${(await reply.json()).id}`;
  }, analysis);
  await page.getByLabel("Views").waitFor();
  await settle(page);
}

/**
 * Holds the page, as it stands, against axe in both themes. That is left to Chromium: axe takes most
 * of a test's time, and the Firefox driver cannot change the theme.
 * @param {Page} page
 * @returns {Promise<void>}
 */
export async function assertAccessible(page) {
  await settle(page);
  if (IN_FIREFOX) return;
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  for (const [colorScheme, options] of [
    ["dark", { runOnly: ["color-contrast", "link-in-text-block"] }],
    ["light", {}],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
    const { violations } = await page.evaluate(
      (options) => window.axe.run({ ...options, preload: false, resultTypes: ["violations"] }),
      options,
    );
    const serious = violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .map(({ id, nodes }) => `${id} in ${colorScheme}: ${nodes[0].html}`);
    assert.deepEqual(serious, [], page.url());
  }
}

/**
 * No error, no figure with a missing number, and nothing wider than the window.
 * @param {Page} page
 * @returns {Promise<void>}
 */
export async function assertDrawn(page) {
  assert.deepEqual(await page.getByRole("alert").allTextContents(), []);
  for (const figure of await page.getByRole("figure").all()) {
    assert.doesNotMatch(await figure.getByRole("img").innerHTML(), /NaN|undefined|Infinity/);
  }
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
}

/**
 * The text of each cell of each row.
 * @param {Page} page
 * @param {string} name
 * @returns {Promise<string[][]>}
 */
export async function readTable(page, name) {
  const table = page.getByRole("table", { name, exact: true });
  await table.waitFor();
  await settle(page);
  return table
    .locator("tbody tr")
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
}

/**
 * The Firefox driver does not report a file that the page itself made, so it is awaited on the disk.
 * Firefox keeps an empty file under the final name until it renames the full one.
 * @param {Locator} control
 * @returns {Promise<{name: string, bytes: Buffer}>}
 */
async function downloadInFirefox(control) {
  await control.click();
  const name = await until(() =>
    readdirSync(downloadsPath).find(
      (name) =>
        !name.endsWith(".part") &&
        statSync(join(downloadsPath, name), { throwIfNoEntry: false })?.size,
    ),
  );
  const bytes = readFileSync(join(downloadsPath, name));
  rmSync(join(downloadsPath, name));
  return { name, bytes };
}

/**
 * Clicks something that gives a file.
 * @param {Locator} control
 * @returns {Promise<{name: string, bytes: Buffer}>}
 */
export async function download(control) {
  if (IN_FIREFOX) return downloadInFirefox(control);
  const [file] = await Promise.all([control.page().waitForEvent("download"), control.click()]);
  const chunks = [];
  for await (const chunk of await file.createReadStream()) chunks.push(chunk);
  return { name: file.suggestedFilename(), bytes: Buffer.concat(chunks) };
}

/**
 * Clicks something, and returns the JSON that the page then posts. The Firefox driver does not show
 * a request's body, so it is taken from the page's own call.
 * @param {Locator} control
 * @returns {Promise<unknown>}
 */
export async function sentBy(control) {
  await control.page().evaluate(() => {
    const { fetch } = window;
    window.sent = new Promise((resolve) => {
      window.fetch = (url, options) => {
        if (options?.method === "POST") resolve(JSON.parse(options.body));
        return fetch(url, options);
      };
    });
  });
  await control.click();
  return control.page().evaluate(() => window.sent);
}
