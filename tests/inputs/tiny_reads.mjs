// A genome of 20 kb and read pairs from it. The simulator's smallest genome is a thousand times that.
import { createHash } from "node:crypto";

const LENGTH = 20_000;
const PAIRS = 60;
const READ = 50;
const FRAGMENT = 150;

const bytes = createHash("shake128", { outputLength: LENGTH }).update("genome").digest();
const bases = Array.from(bytes, (byte) => "ACGT"[byte % 4]).join("");
const reversed = (text) => [...text].reduce((all, base) => "TGCA"["ACGT".indexOf(base)] + all, "");

export const tinyGenome = `>chr1\n${bases.replace(/.{80}/g, "$&\n")}`;

/** FASTQ text for read 1 or 2 of Crick fragments, which lie elsewhere in each library. */
export function tinyReads(library, mate) {
  return Array.from({ length: PAIRS }, (_, pair) => {
    const start = 320 * pair + 7 * library;
    const fragment = bases.slice(start, start + FRAGMENT);
    const read = (mate === 1 ? fragment : reversed(fragment)).slice(0, READ);
    return `@l${library}r${pair}/${mate}\n${read}\n+\n${"F".repeat(READ)}\n`;
  }).join("");
}
