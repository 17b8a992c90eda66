import type { VNode } from "preact";
import { formatPercent, formatValue } from "../../base/format";
import { Card } from "../../parts/controls";
import { List, type Column } from "../../parts/Table";
import { seriesColor, usePalette } from "../../plots/palette";
import { VariantLinks } from "./calls";
import { karyotypeLink } from "./links";
import { hasKaryotypes, type Clone, type Sample } from "./sample";

export const SUPPORT_HELP =
  "Fraction of random subsets of the cells in which the clone is found again";

export function formatSupport({ support }: Clone): string {
  return typeof support === "number" ? formatPercent(support) : formatValue(support);
}

/** A karyotype has no spaces, so its lines break after commas. */
export function KaryotypeText({ clone }: { clone: Clone }): VNode {
  return (
    <span class="karyotype">
      {clone.karyotype?.split(/(?<=,)/).map((term, index) => (
        <span key={index}>{term}</span>
      ))}
    </span>
  );
}

const KARYOTYPE_COLUMNS: Column<Clone>[] = [
  {
    name: "support",
    title: "Support",
    help: SUPPORT_HELP,
    numeric: true,
    value: ({ support }) => support ?? null,
    show: formatSupport,
  },
  { name: "ploidy", title: "Ploidy", numeric: true, value: ({ ploidy }) => ploidy ?? null },
  {
    name: "karyotype",
    title: "Karyotype",
    help: 'Positions are in Mb, and "idem" stands for the karyotype of the parent clone',
    show: (clone) => <KaryotypeText clone={clone} />,
  },
];

export function CloneList({ sample }: { sample: Sample }): VNode {
  const palette = usePalette();
  const drawn = hasKaryotypes(sample.result);
  const color = (clone: string): string | undefined =>
    sample.clones.includes(clone) ? seriesColor(palette, sample.clones.indexOf(clone)) : undefined;
  const columns: Column<Clone>[] = [
    {
      name: "clone",
      title: "Clone",
      value: ({ clone }) => clone,
      show: ({ clone }) => (
        <span>
          <span class="swatch" style={{ background: color(clone) }} />
          {drawn ? <a href={karyotypeLink("clone", clone)}>{clone}</a> : clone}
        </span>
      ),
    },
    { name: "parent", title: "Arose from", value: ({ parent }) => parent },
    { name: "cells", title: "Cells", numeric: true, value: ({ cells }) => cells },
    {
      name: "fraction",
      title: "With descendants",
      help: "Share of the cells that belong to it or to a clone that arose from it",
      numeric: true,
      value: ({ cell_fraction }) => cell_fraction,
      show: ({ cell_fraction }) => formatPercent(cell_fraction),
    },
    ...(drawn ? KARYOTYPE_COLUMNS : []),
    {
      name: "events",
      title: "Variants that arose in it",
      show: ({ events }) => <VariantLinks events={events} />,
    },
  ];
  return (
    <Card title="Clones">
      <List label="Clones" columns={columns} rows={sample.lineage} />
    </Card>
  );
}
