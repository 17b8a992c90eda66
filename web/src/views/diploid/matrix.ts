// The part of the SNP matrix around a locus.
import { greatest } from "d3-array";
import { api, LARGEST_PAGE } from "../../api/client";
import { regionQuery } from "../../api/tracks";
import type { Genome, Interval, Span } from "../../base/genome";

export interface Snp extends Interval {
  snp: number;
  ref: string;
  alt: string;
  phase_set: number | null;
  h1: string | null;
  h2: string | null;
}

interface Fragment {
  read: string;
  haplotype: string | null;
  phase_set: number | null;
  removed: number;
  first_snp: number;
  alleles: string;
}

/** A fragment, and the columns that it covers. */
export type MatrixRow = Fragment & Span;

export interface Matrix {
  snps: Snp[];
  rows: MatrixRow[];
  /** SNPs in the locus, on the chromosome that has most of it. */
  total: number;
  /** From the first SNP here to the last. */
  covered: Interval | undefined;
}

const MOST_SNPS = 300;

/** Undefined where the row does not reach, and "n" where its base is open. */
export function alleleOf(row: Fragment, { snp }: Snp): string | undefined {
  return snp < row.first_snp ? undefined : row.alleles[snp - row.first_snp];
}

/** Of a locus with too many SNPs, the middle ones. */
export async function loadMatrix(
  job: string,
  genome: Genome,
  span: Span,
  signal: AbortSignal,
): Promise<Matrix> {
  const part = greatest(genome.intervals(span), ({ start, end }) => end - start);
  const query = { filter: "PASS", region: part && regionQuery(part), limit: MOST_SNPS };
  const { total, rows: first } = await api.table<Snp>(job, "snps", query, signal);
  const offset = Math.floor((total - MOST_SNPS) / 2);
  const snps =
    offset > 0 ? (await api.table<Snp>(job, "snps", { ...query, offset }, signal)).rows : first;
  if (snps.length === 0) return { snps, rows: [], total, covered: undefined };

  const covered = { ...snps[0], end: snps[snps.length - 1].end };
  const around = { region: regionQuery(covered), limit: LARGEST_PAGE };
  const rows = (await api.table<Fragment>(job, "matrix", around, signal)).rows.flatMap((row) => {
    const from = snps.findIndex((snp) => alleleOf(row, snp));
    const to = from + snps.filter((snp) => alleleOf(row, snp)).length;
    return from < 0 ? [] : [{ ...row, from, to }];
  });
  return { snps, rows, total, covered };
}
