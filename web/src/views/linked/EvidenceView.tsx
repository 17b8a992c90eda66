import type { ComponentChildren, VNode } from "preact";
import { api } from "../../api/client";
import { formatBases, formatNumber, formatPercent, plural } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { useRoute } from "../../base/router";
import { Card, Facts } from "../../parts/controls";
import { Await, Empty } from "../../parts/states";
import type { Finished } from "../view";
import {
  describeEnd,
  describeEvent,
  evidenceLink,
  FILTER_REASONS,
  type Adjacency,
} from "./adjacency";
import { AdjacencyTable } from "./AdjacencyTable";
import { loadEvidence, type Evidence } from "./evidence";
import { MoleculesFigure } from "./MoleculesFigure";
import { OverlapFigure } from "./OverlapFigure";

const GENOTYPES: Record<string, string | undefined> = {
  "0/0": "Absent",
  "0/1": "Heterozygous",
  "1/1": "Homozygous",
};

function describeZygosity({ genotype, haplotype }: Adjacency): string {
  const [first, second] = haplotype?.split(",") ?? [];
  const on = (number: string): string => (number === "." ? "unphased" : `haplotype ${number}`);
  const phase = !second
    ? ""
    : first === second
      ? `, ${on(first)}`
      : `; first end ${on(first)}, second ${on(second)}`;
  return (GENOTYPES[genotype] ?? "In doubt") + phase;
}

function factsOf(row: Adjacency): [string, ComponentChildren][] {
  const place = (end: 1 | 2): string => {
    const doubt = row[`high${end}`] - row[`low${end}`];
    return describeEnd(row, end) + (doubt > 1 ? `, within a range of ${formatBases(doubt)}` : "");
  };
  const facts: [string, ComponentChildren][] = [
    ["Filter", row.filter !== "PASS" && `${row.filter}. ${FILTER_REASONS[row.filter] ?? ""}`],
    ["First end", place(1)],
    ["Second end", place(2)],
    ["Score", formatNumber(row.score)],
    ["Genotype", describeZygosity(row)],
    ["Junction reads", `${plural(row.pairs, "pair")}, ${plural(row.split_reads, "split read")}`],
    ["Molecules", `${row.split_molecules} split, ${row.unbroken_molecules} unbroken`],
    ["Crossing it", row.fraction !== null && `${formatPercent(row.fraction)} of the molecules`],
    ["Depth between", row.depth_ratio !== null && `${row.depth_ratio} times the flanks'`],
    ["Other junction", row.partner && <a href={evidenceLink(row.partner)}>{row.partner}</a>],
    [
      "Status",
      row.status &&
        `${row.status}; in the normal ${row.normal_support} for, ${row.normal_unbroken} against`,
    ],
  ];
  return facts.filter(([, value]) => value);
}

function Details({ job, evidence }: { job: string; evidence: Evidence }): VNode {
  const { row, windows } = evidence;
  const name = `${job} ${row.name}`;
  return (
    <div class="with-aside">
      {windows.length ? (
        <MoleculesFigure {...{ name, evidence }} />
      ) : (
        <Empty title="Its molecules were not kept">
          A job keeps those of its best calls and candidates. Give this one as a candidate to see
          them.
        </Empty>
      )}
      <div class="stack">
        <Card title={`${row.name}: ${describeEvent(row)}`}>
          <div class="card-body">
            <Facts facts={factsOf(row)} />
          </div>
        </Card>
        {windows.length > 0 && <OverlapFigure {...{ name, evidence }} />}
      </div>
    </div>
  );
}

export function EvidenceView(finished: Finished): VNode {
  const { job, result } = finished;
  const name = useRoute().query.get("adjacency");
  const loaded = useLoad([job.id, name], async (signal) => {
    const best = { sort: "-score", filter: result.summary.adjacencies ? "PASS" : undefined };
    const { rows } = await api.table<Adjacency>(
      job.id,
      "adjacencies",
      { ...(name ? { name } : best), limit: 1 },
      signal,
    );
    return rows.length ? loadEvidence(job.id, rows[0], signal) : null;
  });
  return (
    <div class="stack">
      <Await loaded={loaded}>
        {(evidence) =>
          evidence ? (
            <Details job={job.name} evidence={evidence} />
          ) : (
            <Empty title="No adjacency of that name" />
          )
        }
      </Await>
      <AdjacencyTable {...finished} current={loaded.value?.row.name} />
    </div>
  );
}
