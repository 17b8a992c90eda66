// No 24 colours can all be told apart, least of all by colour-blind readers, so whatever is painted
// by chromosome must also be labelled. These are of middle lightness, and serve both themes.
import { shortName, type Genome } from "../../../base/genome";

const COLORS = [
  ["#e8c33a", "#c4475a", "#8f9aa8", "#62c6e8", "#a9743a", "#9a56b8", "#f2a0b4", "#e87a2c"],
  ["#3f74c4", "#3d9b57", "#9db8f0", "#d65fb0", "#e5604a", "#f3c48e", "#7fd1b9", "#b9cf4a"],
  ["#5fbf7a", "#7d6bd6", "#96506e", "#2a9d9f", "#d9a6e0", "#8a8f2e", "#5b86a3", "#b58f84"],
].flat();

const SEX_CHROMOSOMES: Record<string, number | undefined> = { X: 23, Y: 24 };

/** 1 to 22, then 23 for X and 24 for Y; undefined for any other name. */
export function chromosomeNumber(chrom: string): number | undefined {
  const name = shortName(chrom).toUpperCase();
  return /^[1-9]\d?$/.test(name) && Number(name) <= 22 ? Number(name) : SEX_CHROMOSOMES[name];
}

/** A numbered chromosome has the same colour in every sample. */
export function chromosomeColor({ chromosomes }: Genome, chrom: string): string {
  const number = chromosomeNumber(chrom);
  const index = number ? number - 1 : chromosomes.findIndex(({ name }) => name === chrom);
  return COLORS[index % COLORS.length];
}
