// The groups with their stability, and the focal amplifications.
import type { VNode } from "preact";
import { formatNumber, formatPercent, formatValue } from "../../base/format";
import { formatInterval } from "../../base/genome";
import { linkHere } from "../../base/router";
import { Table, type Column } from "../../parts/Table";
import { locusQuery, type Locus } from "../../plots/LocusBar";
import type { Amplification, Group, Tissue } from "./tissue";

function percentColumn(
  name: "purity" | "lost" | "gained" | "stability",
  title: string,
): Column<Group> {
  return {
    name,
    title,
    numeric: true,
    show: (group) => {
      const value = group[name];
      return typeof value === "number" ? formatPercent(value) : formatValue(value);
    },
  };
}

const GROUP_COLUMNS: Column<Group>[] = [
  { name: "clone", title: "Group", show: ({ clone }) => clone },
  { name: "spots", title: "Spots", numeric: true, show: ({ spots }) => formatNumber(spots) },
  {
    ...percentColumn("stability", "Stability"),
    help: "Its mean overlap with the same group in each start. Under 75% is unstable.",
  },
  percentColumn("purity", "Purity"),
  percentColumn("lost", "Genes lost"),
  percentColumn("gained", "Genes gained"),
];

function amplificationColumns({ genome }: Locus): Column<Amplification>[] {
  return [
    { name: "clone", title: "Clone", show: ({ clone }) => clone },
    {
      name: "region",
      title: "Region",
      show: (found) => (
        <a href={linkHere({ locus: locusQuery(genome, genome.span(found)), color: "region" })}>
          {formatInterval(found)}
        </a>
      ),
    },
    {
      name: "fold",
      title: "Fold",
      numeric: true,
      show: ({ log2_ratio }) => formatNumber(2 ** log2_ratio),
    },
    {
      name: "genes",
      title: "Genes",
      show: ({ gene_names }) => (
        <span style={{ whiteSpace: "normal" }}>{gene_names.replaceAll(",", ", ")}</span>
      ),
    },
  ];
}

export function GroupTables({ tissue, locus }: { tissue: Tissue; locus: Locus }): VNode {
  return (
    <>
      <section class="card">
        <div class="card-head">
          <h2>{tissue.isUndecided ? "Groups, of which none is known to be normal" : "Groups"}</h2>
        </div>
        <Table label="Groups" columns={GROUP_COLUMNS} rows={tissue.groups} />
      </section>
      {tissue.amplifications.length > 0 && (
        <section class="card">
          <div class="card-head">
            <h2>Focal amplifications</h2>
          </div>
          <Table
            label="Focal amplifications"
            columns={amplificationColumns(locus)}
            rows={tissue.amplifications}
          />
        </section>
      )}
    </>
  );
}
