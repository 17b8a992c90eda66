import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { api } from "../../api/client";
import { plural } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { adjust, useCount, useRoute } from "../../base/router";
import { Pager, Select, Stepper } from "../../parts/controls";
import { Await, Empty } from "../../parts/states";
import { Figure } from "../../plots/Figure";
import { countRows, type Finished } from "../view";
import { branchName, siteName, toLineage } from "./lineage";
import type { Branch, Lineage, Pattern } from "./lineage";
import { LineagePlot } from "./LineagePlot";
import { SiteEvidence } from "./SiteEvidence";

/** About a pixel for each. */
const MOST_SITES = 800;

function TreeFigure({ job, lineage }: { job: Finished["job"]; lineage: Lineage }): VNode {
  const { query } = useRoute();
  const [snv, edge] = ["snv", "edge"].map((key) => query.get(key) ?? undefined);
  const offset = useCount("from");
  const matrix = useLoad([job.id, edge, offset], (signal) =>
    api.table<Pattern>(job.id, "matrix", { edge, offset, limit: MOST_SITES }, signal),
  );
  const patterns = matrix.value?.rows ?? [];
  const bearing = [...lineage.branches.values()].filter(({ snvs }) => snvs > 0);
  const chooseBranch = (edge?: string): void => adjust({ edge, from: undefined, snv: undefined });
  const tools = (
    <>
      <Select
        label="Branch"
        options={[
          ["", "All"],
          ...bearing.map(
            (row) => [row.edge, `${branchName(row)}: ${plural(row.snvs, "SNV")}`] as const,
          ),
        ]}
        value={edge ?? ""}
        onChange={chooseBranch}
      />
      <Stepper
        label="Site"
        options={[["", "None"], ...patterns.map((row) => [row.snv, siteName(row)] as const)]}
        value={snv ?? ""}
        onChange={(snv) => adjust({ snv })}
      />
      <Pager
        offset={offset}
        limit={MOST_SITES}
        total={matrix.value?.total ?? 0}
        onOffset={(from) => adjust({ from: from || undefined })}
      />
    </>
  );
  return (
    <Figure
      title="Tree and genotypes"
      name={`${job.name} tree`}
      source={matrix}
      tools={tools}
      caption="Each tick on a branch is an SNV gained there. Click a column for its reads, or a branch for its SNVs alone. An imputed genotype rests on the tree: the cell has no reads there, or they say otherwise. The trunk's sites come last, with the germline sites that lost an allele."
    >
      {(width) =>
        matrix.value && (
          <LineagePlot
            {...{ width, lineage, patterns, snv }}
            edge={edge ?? patterns.find((row) => row.snv === snv)?.edge ?? undefined}
            onSite={({ snv }) => adjust({ snv })}
            onBranch={(row) =>
              row.snvs > 0 && chooseBranch(row.edge === edge ? undefined : row.edge)
            }
          />
        )
      }
    </Figure>
  );
}

export function TreeView({ job, result }: Finished): VNode {
  const snv = useRoute().query.get("snv");
  const evidence = useRef<HTMLDivElement>(null);
  const lineage = useLoad(job.id, async (signal) =>
    toLineage(await api.rows<Branch>(job.id, "branches", {}, signal)),
  );
  useEffect(() => evidence.current?.scrollIntoView({ block: "nearest" }), [snv]);
  if (countRows(result, "matrix") === 0) {
    return <Empty title="No SNV passed">So there is no tree to show.</Empty>;
  }
  return (
    <Await loaded={lineage}>
      {(lineage) => (
        <div class="stack">
          <TreeFigure job={job} lineage={lineage} />
          {snv && (
            <div ref={evidence} style={{ minHeight: 290 }}>
              <SiteEvidence job={job} snv={snv} cells={lineage.cells} />
            </div>
          )}
        </div>
      )}
    </Await>
  );
}
