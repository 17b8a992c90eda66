import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useSlice } from "../../api/tracks";
import { formatBases, formatNumber, formatPercent, plural } from "../../base/format";
import { formatInterval, Genome, middle, type Span } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { adjust, go, linkHere, useCount, useRoute } from "../../base/router";
import { Facts, Pager, Stepper } from "../../parts/controls";
import { Await, Empty } from "../../parts/states";
import { Figure } from "../../plots/Figure";
import { LocusBar, locusQuery, useLocus } from "../../plots/LocusBar";
import { bandName } from "./annotation/annotation";
import { CallLabel, callName, callTitle, describeOrigin } from "./calls";
import { formatCopyChange } from "./copies";
import { CopyNumberFigure } from "./CopyNumberFigure";
import {
  byState,
  isBelowBins,
  loadWitnesses,
  onlyStrand,
  takeTurns,
  type Witness,
} from "./evidence";
import { EvidencePlot, type Stack } from "./EvidencePlot";
import { evidenceLink } from "./links";
import { endsOf } from "./readMarks";
import { hasPhase, type Sample, type Variant } from "./sample";
import { hasSingleReads, showsSingleReads, useSingleReads } from "./singleReads";
import { StrandCopiesFigure } from "./StrandCopiesFigure";
import { PHASE_CHANNELS } from "./strands";

const CELLS_A_PAGE = 12;
const LEAST_FLANK_BINS = 30;
const COLUMNS = 260;
const MIN_BASES_IN_VIEW = 2000;
/** More cells would make the composite slow to load, and no clearer. */
const MAX_POOLED = 60;

interface EvidenceProps {
  sample: Sample;
  variant: Variant;
  witnesses: Witness[];
}

function surroundings(sample: Sample, variant: Variant): Span {
  const { tracks } = sample;
  const minFlank = isBelowBins(sample, variant) ? 0 : LEAST_FLANK_BINS * tracks.binSize;
  const wanted = Math.max(1.5 * (variant.end - variant.start), minFlank);
  const flank = Number(wanted.toPrecision(2));
  return tracks.genome.around(tracks.genome.span(variant), flank);
}

/** A view of an end that is close enough to show single reads. */
function closeUp({ tracks }: Sample, end: Span): Span {
  const flank = Math.min(
    Math.max(1.5 * (end.to - end.from), tracks.binSize / 4),
    3 * tracks.binSize,
  );
  return tracks.genome.around(
    { from: Math.round(middle(end)), to: Math.round(middle(end)) },
    Math.round(flank),
  );
}

/** Half a page for each kind of cell, unless the other has too few to fill its half. */
function usePage(witnesses: Witness[]): { stacks: Stack[]; page: number; pages: number } {
  const first = useRoute().query.get("cell");
  const carriers = takeTurns(
    witnesses.filter(({ call }) => call),
    first,
  );
  const others = takeTurns(
    witnesses.filter(({ call, blind }) => !call && !blind),
    first,
  );
  const room = (rival: Witness[]): number =>
    CELLS_A_PAGE - Math.min(rival.length, CELLS_A_PAGE / 2);
  const kinds = [
    { title: "Carriers", all: carriers, size: room(others) },
    { title: "Non-carriers", all: others, size: room(carriers) },
  ].filter(({ all }) => all.length > 0);
  const pages = Math.max(...kinds.map(({ all, size }) => Math.ceil(all.length / size)));
  const page = useCount("page") % pages;
  const stacks = kinds.map(({ title, all, size }) => {
    // The shorter list starts again, so that there is always something to compare with.
    const from = (page % Math.ceil(all.length / size)) * size;
    const shown = all.slice(from, from + size).sort(byState);
    const count = shown.length < all.length ? `${shown.length} of ${all.length}` : all.length;
    return { title: `${title} (${count})`, witnesses: shown };
  });
  return { stacks, page, pages };
}

function ReadsFigure({ sample, variant, witnesses }: EvidenceProps): VNode {
  const { query } = useRoute();
  const genome = useMemo(() => {
    const { genome } = sample.tracks;
    return hasSingleReads(sample) ? new Genome(genome.chromosomes, MIN_BASES_IN_VIEW) : genome;
  }, [sample]);
  const locus = useLocus(genome, surroundings(sample, variant), "around");
  const { stacks, page, pages } = usePage(witnesses);
  const isClose = showsSingleReads(sample, locus.span);
  const chromosome = sample.tracks.genome.at(middle(locus.span));
  const pooled = witnesses
    .filter((one) => one.call && onlyStrand(one) && chromosome.name === variant.chrom)
    .slice(0, MAX_POOLED);
  const drawn = new Set([...pooled, ...stacks.flatMap((stack) => stack.witnesses)]);
  const reads = useSingleReads(
    sample,
    isClose ? [...drawn].map(({ cell }) => cell) : [],
    chromosome,
  );
  const raw = query.has("raw");
  const canPhase = hasPhase(sample);
  const phased = canPhase && !isClose && (query.get("phase") ?? String(variant.phased)) === "1";
  const slice = useSlice(sample.tracks, {
    span: locus.span,
    channels: ["watson", "crick", "state", ...(phased ? PHASE_CHANNELS : [])],
    rows: stacks.flatMap((stack) => stack.witnesses.map(({ cell }) => cell.cell)),
    width: COLUMNS,
    raw,
  });
  const tools = (
    <>
      <LocusBar locus={locus} />
      <div class="inline">
        {endsOf(genome, variant).map(({ name, reach }) => (
          <button
            key={name}
            title={`Zoom to the single reads at its ${name.toLowerCase()}`}
            onClick={() => locus.show(closeUp(sample, reach))}
          >
            {name}
          </button>
        ))}
        {!isClose && (
          <button
            aria-pressed={raw}
            title="Without normalisation"
            onClick={() => adjust({ raw: raw ? "" : 1 })}
          >
            Raw
          </button>
        )}
        {canPhase && !isClose && (
          <button aria-pressed={phased} onClick={() => adjust({ phase: phased ? 0 : 1 })}>
            Phase
          </button>
        )}
      </div>
      <Pager offset={page} limit={1} total={pages} onOffset={(page) => adjust({ page })} />
    </>
  );
  const blind = witnesses.filter(({ blind }) => blind).length;
  const caption = [
    `${isClose ? "Single" : raw ? "Raw" : "Normalised"} reads, Crick up and Watson down.`,
    isClose &&
      pooled.length > 1 &&
      "The composite pools the carriers whose templates have one strand, with WW cells flipped.",
    isClose && "A line along the top shows how far an end may reach into flanking repeats.",
    phased && "Dots are reads with an allele of H1 or H2, coloured by strand.",
    blind > 0 &&
      `Left out: ${plural(blind, "cell")} with as many Watson as Crick templates, in which a homozygous inversion changes no count.`,
    pages > 1 && "Cells are taken from each ground state in turn, not by how well they fit.",
  ];
  return (
    <Figure
      title="Reads"
      name={`${sample.job.name} ${variant.event} reads`}
      source={isClose && !slice.error ? reads : slice}
      tools={tools}
      caption={caption.filter(Boolean).join(" ")}
    >
      {(width) =>
        slice.value && (
          <EvidencePlot
            {...{ sample, variant, stacks, pooled, locus, phased, width }}
            reads={isClose ? (reads.value ?? new Map()) : undefined}
            slice={slice.value}
            selected={query.get("cell")}
          />
        )
      }
    </Figure>
  );
}

function originFacts({ origin, copy_change }: Variant): [string, string][] {
  if (!origin) return [];
  return [
    ["Origin", describeOrigin(origin)],
    ["Copy change", formatCopyChange(copy_change)],
  ];
}

function endFacts({ tracks }: Sample, variant: Variant): [string, string][] {
  return endsOf(tracks.genome, variant).map(({ name, interval }) => {
    const [{ start, end }] = tracks.genome.intervals(interval);
    return [`${name}, 95% interval`, `${formatNumber(start)}-${formatNumber(end)}`];
  });
}

function annotationFacts({ chrom, band, label, genes }: Variant): [string, string][] {
  const facts: [string, string][] = [
    ["Band", band ? bandName({ chrom, band }) : ""],
    ["Label", label ?? ""],
    ["Genes", genes?.replace(/,\.\.\.$/, " and more").replaceAll(",", ", ") ?? ""],
  ];
  return facts.filter(([, value]) => value);
}

function Evidence({ sample, variant }: Omit<EvidenceProps, "witnesses">): VNode {
  const loaded = useLoad(variant.event, (signal) => loadWitnesses(sample, variant, signal));
  const locus = locusQuery(sample.tracks.genome, surroundings(sample, variant));
  return (
    <Await loaded={loaded}>
      {(witnesses) => (
        <div class="with-aside">
          <div class="stack">
            <ReadsFigure {...{ sample, variant, witnesses }} />
            {variant.sv_call_name === "complex" && (
              <CopyNumberFigure sample={sample} stretch={variant} variants={[variant]} />
            )}
          </div>
          <div class="stack">
            <section class="card card-body stack" aria-label="Variant">
              <h2>
                <CallLabel call={variant} />
              </h2>
              <Facts
                facts={[
                  [
                    "Locus",
                    <a key="locus" href={linkHere({ view: "genome", locus })}>
                      {formatInterval(variant)}
                    </a>,
                  ],
                  ["Size", formatBases(variant.end - variant.start)],
                  ...endFacts(sample, variant),
                  [
                    "Called in",
                    `${variant.cells} of ${witnesses.length} cells (${formatPercent(variant.af)})`,
                  ],
                  ["Estimated in", `${formatPercent(variant.cell_fraction)} of cells`],
                  ["Log likelihood ratio", formatNumber(variant.llr)],
                  ["Clone", variant.clone ?? "Its carriers follow none"],
                  ...originFacts(variant),
                  ...annotationFacts(variant),
                ]}
              />
            </section>
            {!isBelowBins(sample, variant) && (
              <StrandCopiesFigure {...{ sample, variant, witnesses }} />
            )}
          </div>
        </div>
      )}
    </Await>
  );
}

export function EvidenceView({ sample }: { sample: Sample }): VNode {
  const wanted = useRoute().query.get("event");
  if (sample.variants.length === 0) return <Empty title="This donor has no variant" />;
  const variant = sample.variants.find(({ event }) => event === wanted) ?? sample.variants[0];
  return (
    <>
      <Stepper
        label="Variant"
        options={sample.variants.map((item) => [
          item.event,
          `${item.event} · ${callTitle(callName(item))} · ${formatInterval(item)}`,
        ])}
        value={variant.event}
        onChange={(event) => go(evidenceLink(event))}
      />
      <Evidence key={variant.event} sample={sample} variant={variant} />
    </>
  );
}
