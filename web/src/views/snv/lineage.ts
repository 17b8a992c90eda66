// The tables of cell-snv, and the tree that they describe.
import { scaleLinear } from "d3-scale";
import { formatNumber } from "../../base/format";
import type { TreeNode } from "../../base/newick";
import type { Paint } from "../../plots/Legend";

export interface Branch {
  edge: string;
  parent: string | null;
  cell: string | null;
  cells: number;
  snvs: number;
  losses: number;
  support: number | null;
  stability: number | null;
}

export interface Site {
  snv: string;
  chrom: string;
  end: number;
  ref: string;
  alt: string;
  edge: string | null;
}

/** A row of the matrix: a letter for each cell, in the order of the tree. */
export interface Pattern extends Site {
  genotypes: string;
}

export interface Lineage {
  root: TreeNode;
  /** By edge, which is also a node's name. */
  branches: Map<string, Branch>;
  /** In the order of the tree. */
  cells: string[];
  /** Of each branch's first cell. */
  rows: Map<string, number>;
}

/** The branches come depth first. */
export function toLineage(list: Branch[]): Lineage {
  const nodes = new Map<string | null, TreeNode>();
  const cells: string[] = [];
  const rows = new Map<string, number>();
  const top: TreeNode = { name: "", length: 0, children: [] };
  for (const { edge, parent, cell, snvs } of list) {
    const node = { name: edge, length: snvs, children: [] };
    (nodes.get(parent) ?? top).children.push(node);
    nodes.set(edge, node);
    rows.set(edge, cells.length);
    if (cell !== null) cells.push(cell);
  }
  // The trunk is left out, as a whole germline on it would leave the rest no room.
  return {
    root: top.children[0],
    branches: new Map(list.map((row) => [row.edge, row])),
    cells,
    rows,
  };
}

export function siteName({ chrom, end, ref, alt }: Site): string {
  return `${chrom}:${formatNumber(end)} ${ref}>${alt}`;
}

export function branchName({ edge, cell }: Branch): string {
  return cell === null ? edge : `${edge} (${cell})`;
}

function faded(paint: Paint): Paint {
  return (palette) => scaleLinear([paint(palette), palette.paper])(0.55);
}

const reference: Paint = ({ masked }) => masked;
const heterozygous: Paint = ({ loss }) => loss;
const homozygous: Paint = ({ deepGain }) => deepGain;

/** The matrix's letters, in the order of the keys. */
export const LETTERS = "RHArha.";
export const GENOTYPE_KEYS: { label: string; paint: Paint }[] = [
  { label: "0/0", paint: reference },
  { label: "0/1", paint: heterozygous },
  { label: "1/1", paint: homozygous },
  { label: "0/0, imputed", paint: faded(reference) },
  { label: "0/1, imputed", paint: faded(heterozygous) },
  { label: "1/1, imputed", paint: faded(homozygous) },
  { label: "Not called", paint: ({ invertedGain }) => invertedGain },
];
