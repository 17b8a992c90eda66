import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatInterval } from "../../base/genome";
import { useLoad } from "../../base/hooks";
import { useRoute } from "../../base/router";
import { Card, Facts } from "../../parts/controls";
import { GraphFigure } from "../graph/GraphFigure";
import type { Link, Segment } from "../graph/layout";
import type { Finished } from "../view";
import { describeContig, type Contig } from "./assembly";

type ContigSegment = Contig & Segment;

async function loadGraph(job: string, signal: AbortSignal): Promise<[ContigSegment[], Link[]]> {
  const [contigs, links] = await Promise.all([
    api.rows<Contig>(job, "contigs", {}, signal),
    api.rows<Link>(job, "links", {}, signal),
  ]);
  return [
    contigs.map((row) => ({ ...row, unitig: row.contig, direction: "+", flag: null })),
    links,
  ];
}

function ContigFacts({ contig }: { contig: Contig }): VNode {
  const { chrom } = contig;
  const place = chrom ? formatInterval({ ...contig, chrom }) : "No place";
  return (
    <Card title={contig.contig}>
      <div class="card-body">
        <Facts facts={[...describeContig(contig), ["On the draft", place]]} />
      </div>
    </Card>
  );
}

export function ContigGraph({ job }: Finished): VNode {
  const picked = useRoute().query.get("unitig");
  const graph = useLoad(job.id, (signal) => loadGraph(job.id, signal));
  const contig = graph.value?.[0].find((row) => row.contig === picked);
  return (
    <div class="stack">
      <GraphFigure
        title="Contig graph"
        name={`${job.name} graph`}
        noun="contig"
        graph={graph}
        note="Where links cross, a phase set ends and either haplotype may follow."
      />
      {contig && <ContigFacts contig={contig} />}
    </div>
  );
}
