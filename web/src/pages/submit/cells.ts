// The cells that a job will find in FASTQ files, told from their names alone. The rules are those of
// engine/formats/cell_names.c and libraries.c, and tests/browser/fastq.test.mjs holds the two together.
import { group, sum } from "d3-array";
import type { Role } from "../../api/types";
import { compareNames } from "../../base/format";

interface Named {
  name: string;
  size: number;
}

export interface FoundCell {
  name: string;
  lanes: number;
  paired: boolean;
  size: number;
  /** A file that is named as one of a pair, and has no mate. */
  lone?: string;
}

interface Parsed extends Named {
  stem: string;
  /** The stem without the word that numbers the mate. */
  pair: string;
  mate: number;
  /** As R1 or read1, and not as a bare number. */
  spelled: boolean;
}

/** In the order in which they come off. */
const ENDINGS = ".gz .bgz .fastq .fq .fasta .fa .txt _sequence .mdup .dedup .markdup .sort .sorted";
const FASTQ_NAME = /(\.fastq|\.fq|_sequence\.txt)(\.b?gz)?$/i;
const UNDETERMINED = "Undetermined_S0_";

/** Whether the role takes the raw reads of Strand-seq cells. */
export function takesCells({ formats }: Role): boolean {
  return formats.includes("fastq") && formats.includes("empty");
}

/** A run folder also holds images, base calls and undetermined reads, which are large. */
export function worthUploading(role: Role, dropped: File[]): File[] {
  const reads = dropped.filter(
    ({ name }) => FASTQ_NAME.test(name) && !name.startsWith(UNDETERMINED),
  );
  const takesOnlyFastq = takesCells(role) && !role.formats.includes("fasta");
  return takesOnlyFastq && reads.length > 0 ? reads : dropped;
}

function parse(file: Named): Parsed {
  let stem = file.name;
  for (const ending of ENDINGS.split(" ")) {
    if (stem.length > ending.length && stem.toLowerCase().endsWith(ending)) {
      stem = stem.slice(0, -ending.length);
    }
  }
  const text = stem.replace(/(?<=.)_val_.$/, "");
  const last = (word: RegExp): RegExpExecArray | undefined => [...text.matchAll(word)].at(-1);
  const spelled = last(/[_.-](?:r|read)([12])(?=[_.-]|$)/gi);
  const word = spelled ?? last(/[_.-]([123])(?=[_.-]|$)/g);
  const rest = word ? text.slice(word.index + word[0].length) : "";
  return {
    name: file.name,
    size: file.size,
    stem,
    pair: text.slice(0, word?.index) + (spelled && rest === "_001" ? "" : rest),
    mate: Number(word?.[1] ?? 0),
    spelled: spelled !== undefined,
  };
}

function isIndexRead({ stem, spelled }: Parsed, firstMates: Set<string>): boolean {
  return (
    !spelled &&
    [...stem.matchAll(/I[12]/g)].some(({ index }) =>
      firstMates.has(`${stem.slice(0, index)}R1${stem.slice(index + 2)}`),
    )
  );
}

/** Also gives the files that hold no cell's reads. */
export function findCells(files: Named[]): { cells: FoundCell[]; leftOut: Named[] } {
  const parsed = files.map(parse);
  const firstMates = new Set(parsed.filter(({ spelled }) => spelled).map(({ stem }) => stem));
  const leftOut = new Set(
    parsed.filter((file) => file.stem.startsWith(UNDETERMINED) || isIndexRead(file, firstMates)),
  );
  const kept = parsed.filter((file) => !leftOut.has(file));
  const siblings = group(kept, ({ pair, spelled }) => `${spelled} ${pair}`);
  const lanes = [...siblings.values()].flatMap((files) => {
    const [first, second, third] = [1, 2, 3].map((n) => files.find(({ mate }) => mate === n));
    const mates = first && second && !third ? [first, second] : [];
    return [mates, ...files.filter((file) => !mates.includes(file)).map((file) => [file])];
  });
  const isLone = ([file, mate]: (Parsed | undefined)[]): boolean =>
    !mate &&
    (file?.mate === 1 || file?.mate === 2) &&
    ((file.mate === 2 && file.spelled) ||
      lanes.some((lane) => lane.length === 2 && lane[0].spelled === file.spelled));
  const byCell = group(
    lanes.filter((lane) => lane.length > 0),
    (lane) => (lane.length === 2 ? lane[0].pair : lane[0].stem).replace(/_L00\d(?=[_.-]|$)/, ""),
  );
  const cells = [...byCell].map(([name, own]) => ({
    name,
    lanes: own.length,
    paired: own.every((lane) => lane.length === 2),
    size: sum(own.flat(), ({ size }) => size),
    lone: own.find(isLone)?.[0].name,
  }));
  return { cells: cells.sort((a, b) => compareNames(a.name, b.name)), leftOut: [...leftOut] };
}
