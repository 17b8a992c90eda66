import type { VNode } from "preact";
import { formatPercent } from "../../base/format";
import { Card } from "../../parts/controls";
import { List, type Column } from "../../parts/Table";
import { seriesColor, usePalette } from "../../plots/palette";
import { VariantLinks } from "./calls";
import type { Clone, Sample } from "./sample";

export function CloneList({ sample }: { sample: Sample }): VNode {
  const palette = usePalette();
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
          {clone}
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
