// The bands and genes that a result holds, and the search for one by name.
import { api } from "../../../api/client";
import { shortName, type Genome, type Interval, type Span } from "../../../base/genome";
import { useLoad, type Loaded } from "../../../base/hooks";
import { adjust } from "../../../base/router";
import { locusQuery, type Locus, type NamedPlaces } from "../../../plots/LocusBar";
import { countRows } from "../../view";
import type { Band, Sample } from "../sample";

export interface Gene extends Interval {
  gene: string;
  protein_coding: number;
}

/** In a wider view, too few of the genes could be labelled. */
const MAX_GENE_VIEW = 15e6;
const MIN_GENE_FLANK = 500e3;

const geneRequests = new WeakMap<Sample, Promise<Gene[]>>();

export function hasGenes({ result }: Sample): boolean {
  return countRows(result, "genes") > 0;
}

/** The table is long, so it is loaded when it is first needed, and only once. */
function loadGenes(sample: Sample): Promise<Gene[]> {
  const request = geneRequests.get(sample) ?? api.rows<Gene>(sample.job.id, "genes", {});
  geneRequests.set(sample, request);
  request.catch(() => geneRequests.delete(sample));
  return request;
}

/** All genes, or undefined if there are none or the view is too wide to draw them. */
export function useGenes(sample: Sample, { genome, span }: Locus): Loaded<Gene[] | undefined> {
  const wanted =
    hasGenes(sample) && span.to - span.from <= Math.max(MAX_GENE_VIEW, genome.leastWidth);
  const loaded = useLoad([sample.job.id, wanted], async () =>
    wanted ? loadGenes(sample) : undefined,
  );
  return wanted ? loaded : { ...loaded, value: undefined };
}

/** Such as 17q21.31. */
export function bandName({ chrom, band }: { chrom: string; band: string }): string {
  return shortName(chrom) + band;
}

/** The part of an interval that the sample's bins cover. A chromosome may go on past its last bin. */
export function coveredSpan(genome: Genome, { chrom, start, end }: Interval): Span | undefined {
  const covered = Math.min(end, genome.find(chrom)?.length ?? 0);
  return start < covered ? genome.span({ chrom, start, end: covered }) : undefined;
}

/** Band names are hierarchical, so 17q21 covers all that begin with it. */
function findBands(genome: Genome, bands: Band[], text: string): Span | undefined {
  const wanted = shortName(text).toLowerCase();
  const found = bands.filter(
    (band) =>
      wanted.length > shortName(band.chrom).length &&
      bandName(band).toLowerCase().startsWith(wanted),
  );
  if (found.length === 0) return undefined;
  return coveredSpan(genome, { ...found[0], end: found[found.length - 1].end });
}

async function showNamed(sample: Sample, text: string): Promise<boolean> {
  const { genome } = sample.tracks;
  const show = (span: Span, gene: string): void =>
    adjust({ locus: locusQuery(genome, genome.fit(span, genome.at(span.from))), gene });

  const bands = findBands(genome, sample.bands, text);
  if (bands) {
    show(bands, "");
    return true;
  }
  const genes = hasGenes(sample) ? await loadGenes(sample) : [];
  const wanted = text.toLowerCase();
  const found =
    genes.find(({ gene }) => gene === text) ??
    genes.find(({ gene }) => gene.toLowerCase() === wanted);
  const span = found && coveredSpan(genome, found);
  if (!span) return false;
  show(genome.around(span, Math.max(span.to - span.from, MIN_GENE_FLANK)), found.gene);
  return true;
}

/** What the locus box takes besides coordinates, if anything. */
export function namedPlaces(sample: Sample): NamedPlaces | undefined {
  const kinds = [...(hasGenes(sample) ? ["gene"] : []), ...(sample.bands.length ? ["band"] : [])];
  return kinds.length > 0 ? { kinds, show: (text) => showNamed(sample, text) } : undefined;
}
