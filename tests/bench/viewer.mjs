// How soon the viewer draws whole-genome samples, beside fetching their whole count table.
// Usage: scripts/bench viewer [CELLS...]
import { join } from "node:path";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { Lab } from "../browser/lab.mjs";

const ROUNDS = 9;

/**
 * Runs in the page: milliseconds since its start at which a painted heat map is on the screen.
 * @returns {Promise<number>}
 */
async function drawn() {
  const frame = () => new Promise(requestAnimationFrame);
  do await frame();
  while (!document.querySelector("figure[aria-busy=false] canvas"));
  await frame();
  return performance.now();
}

/**
 * The least that a viewer without slices would have to do: fetch and unzip, without parsing.
 * @param {string} url
 * @returns {Promise<number>} Milliseconds.
 */
async function unpack(url) {
  const start = performance.now();
  const nowhere = new Writable({ write: (chunk, encoding, done) => done() });
  await pipeline((await fetch(url)).body, createGunzip({ chunkSize: 1 << 20 }), nowhere);
  return performance.now() - start;
}

/**
 * @param {import("playwright-core").Page} page
 * @param {string} button
 * @returns {Promise<number>} Milliseconds from the click until the new slice is drawn.
 */
async function timeClick(page, button) {
  const start = await page.getByRole("button", { name: button }).evaluate((element) => {
    element.click();
    return performance.now();
  });
  return (await page.evaluate(drawn)) - start;
}

/**
 * @param {import("playwright-core").Page} page
 * @returns {Promise<number>} Milliseconds of CPU that the tab's process has used since it began.
 */
async function pageCpu(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");
  const { metrics } = await session.send("Performance.getMetrics");
  return 1000 * metrics.find(({ name }) => name === "ProcessTime").value;
}

/**
 * @param {Lab} lab
 * @param {number} cells
 * @returns {Promise<Record<string, number>>} Medians, each round in a tab with an empty cache.
 */
async function measure(lab, cells) {
  const counts = join(lab.simulate({ cells }).folder, "counts.tsv.gz");
  const job = `jobs/${await lab.server.analyse(counts)}`;
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    await lab.visit(job, async (page) => {
      const first = await page.evaluate(drawn);
      const cpu = await pageCpu(page);
      const bytes = await page.evaluate(() =>
        performance
          .getEntriesByType("resource")
          .reduce((sum, entry) => sum + entry.transferSize, 0),
      );
      rounds.push({
        "first heat map, ms": first,
        "page CPU, ms": cpu,
        "sent, kB": bytes / 1000,
        "zoom, ms": await timeClick(page, "Zoom in"),
        "strands, ms": await timeClick(page, "Strands"),
      });
    });
  }
  const figures = { cells };
  for (const name of Object.keys(rounds[0])) {
    const sorted = rounds.map((round) => round[name]).sort((a, b) => a - b);
    figures[name] = Math.round(sorted[Math.floor(ROUNDS / 2)]);
  }
  const table = `${lab.server.address}api/v1/${job}/outputs/counts.tsv.gz`;
  figures["whole table, ms"] = Math.round(await unpack(table));
  return figures;
}

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100, 1000];
const lab = new Lab();
await lab.open();
try {
  const rows = [];
  for (const cells of sizes) rows.push(await measure(lab, cells));
  console.table(rows);
} finally {
  await lab.close();
}
