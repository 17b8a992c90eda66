// The Karyotype tab: the chromosomes of one clone or one cell.
import type { ComponentChildren, VNode } from "preact";
import { api } from "../../../api/client";
import { formatValue, plural } from "../../../base/format";
import { useLoad, type Loaded } from "../../../base/hooks";
import { adjust, useChoice, useRoute } from "../../../base/router";
import { Facts, Segmented, Stepper } from "../../../parts/controls";
import { Await } from "../../../parts/states";
import { Figure } from "../../../plots/Figure";
import { formatSupport, KaryotypeText } from "../CloneList";
import { DerivativeList } from "../DerivativeList";
import { cellLink, karyotypeLink } from "../links";
import type { Cell, Clone, Sample } from "../sample";
import { chromosomeCopies, mainClone, type CopyRow } from "./chromosomeCopies";
import { Karyogram } from "./Karyogram";

type Fact = [string, ComponentChildren];

const CAPTION =
  "Only the derivative chromosomes are rebuilt from evidence. Other gains and losses are put on as few copies as possible, so the copy that carries each is a guess. Chromosomes are to scale, with the short arm's end up; bands, centromeres and inversions are not drawn. Positions in names are in Mb. Click a derivative chromosome for its junctions.";

function CloneLink({ clone }: { clone: string }): VNode {
  return <a href={karyotypeLink("clone", clone)}>{clone}</a>;
}

/** "idem" stands for the parent's karyotype, so that follows, back to one that is written out. */
function karyotypeFacts(sample: Sample, clone: Clone, title: string): Fact[] {
  const parent = sample.lineage.find((other) => other.clone === clone.parent);
  const own: Fact = [title, <KaryotypeText key={title} clone={clone} />];
  if (!parent || !clone.karyotype?.startsWith("idem")) return [own];
  return [own, ...karyotypeFacts(sample, parent, `idem: ${parent.clone}`)];
}

function cloneFacts(sample: Sample, clone: Clone): Fact[] {
  return [
    ["Cells", clone.cells > 0 ? formatValue(clone.cells) : "None. Its descendants are drawn."],
    ["Support", formatSupport(clone)],
    ["Ploidy", formatValue(clone.ploidy)],
    [
      "Arose from",
      clone.parent ? <CloneLink key="parent" clone={clone.parent} /> : "It is the root",
    ],
    ...karyotypeFacts(sample, clone, "Karyotype"),
  ];
}

function cellFacts({ cell, clone, ploidy, flag }: Cell): Fact[] {
  return [
    ["Clone", clone ? <CloneLink key="clone" clone={clone} /> : formatValue(clone)],
    ["Ploidy", formatValue(ploidy)],
    ["Warning", flag ?? "None"],
    [
      "Reads",
      <a key="reads" href={cellLink(cell)}>
        Along its chromosomes
      </a>,
    ],
  ];
}

interface KaryotypeProps {
  sample: Sample;
  /** Of the clone or cell. */
  name: string;
  title: string;
  facts: Fact[];
  rows: CopyRow[] | undefined;
  source?: Loaded<unknown>;
  tools: VNode;
}

function Karyotype({ sample, name, title, facts, rows, source, tools }: KaryotypeProps): VNode {
  const copies = rows && chromosomeCopies(sample, rows);
  const derivatives = sample.derivatives.filter(({ derivative }) =>
    copies?.some((copy) => copy.derivative === derivative),
  );
  return (
    <>
      <div class="with-aside">
        <Figure
          title="Karyotype"
          name={`${sample.job.name} ${name} karyotype`}
          caption={CAPTION}
          {...{ source, tools }}
        >
          {(width) => copies && <Karyogram {...{ sample, title, copies, width }} />}
        </Figure>
        <section class="card card-body stack" aria-label={`About ${name}`}>
          <h2>{name}</h2>
          <Facts facts={facts} />
        </section>
      </div>
      {derivatives.length > 0 && <DerivativeList sample={sample} rows={derivatives} />}
    </>
  );
}

function ChosenKaryotype({ sample, cloneRows }: { sample: Sample; cloneRows: CopyRow[] }): VNode {
  const { job, lineage, ordered } = sample;
  const { query } = useRoute();
  const of = useChoice("of", ["clone", "cell"]);
  const clone =
    lineage.find(({ clone }) => clone === query.get("clone")) ?? mainClone(sample, cloneRows);
  const cell =
    ordered.find(({ cell }) => cell === query.get("cell")) ??
    ordered.find((cell) => cell.clone === clone.clone) ??
    ordered[0];
  // The rows come with their cell's name, since the last cell's stay in sight while the next load.
  const loaded = useLoad(of === "cell" && cell.cell, async (signal) =>
    of === "cell"
      ? {
          title: cell.cell,
          rows: await api.rows<CopyRow>(job.id, "cell_chromosomes", { cell: cell.cell }, signal),
        }
      : undefined,
  );
  const cloneTitle = ({ clone, cells }: Clone): string => `${clone} (${plural(cells, "cell")})`;
  const shown =
    of === "clone"
      ? {
          name: clone.clone,
          title: cloneTitle(clone),
          facts: cloneFacts(sample, clone),
          rows: cloneRows.filter((row) => row.clone === clone.clone),
        }
      : {
          name: cell.cell,
          title: cell.cell,
          facts: cellFacts(cell),
          rows: undefined,
          ...loaded.value,
          source: loaded,
        };
  const tools = (
    <>
      <Segmented
        label="Karyotype of"
        options={[
          ["clone", "A clone"],
          ["cell", "A cell"],
        ]}
        value={of}
        onChange={(of) => adjust({ of })}
      />
      <Stepper
        label={of === "clone" ? "Clone" : "Cell"}
        options={
          of === "clone"
            ? lineage.map((clone) => [clone.clone, cloneTitle(clone)])
            : ordered.map(({ cell, clone }) => [cell, clone ? `${cell} (${clone})` : cell])
        }
        value={shown.name}
        onChange={(name) => adjust({ [of]: name })}
      />
    </>
  );
  return <Karyotype {...shown} sample={sample} tools={tools} />;
}

export function KaryotypeView({ sample }: { sample: Sample }): VNode {
  const { id } = sample.job;
  const loaded = useLoad(id, (signal) => api.rows<CopyRow>(id, "clone_chromosomes", {}, signal));
  return (
    <Await loaded={loaded}>{(rows) => <ChosenKaryotype sample={sample} cloneRows={rows} />}</Await>
  );
}
