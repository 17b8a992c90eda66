import type { VNode } from "preact";
import { api } from "../../api/client";
import { formatPercent, formatValue, plural } from "../../base/format";
import { useLoad } from "../../base/hooks";
import { Figure } from "../../plots/Figure";
import { seriesColor } from "../../plots/palette";
import { Scatter, type Group } from "../../plots/Scatter";
import type { Finished } from "../view";

interface Cell {
  cell: string;
  flag: string | null;
  snvs: number;
  dropout: number | null;
  noise: number | null;
  depth: number | null;
}

const FLAGS = [null, "doublet", "few_reads", "high_dropout", "noisy"];

function byFlag(cells: Cell[]): Group<Cell>[] {
  return FLAGS.map((flag, index): Group<Cell> => ({
    label: flag ?? "Not flagged",
    paint: (palette) => seriesColor(palette, index),
    shape: flag ? "cross" : "circle",
    items: cells.filter((cell) => cell.flag === flag),
  })).filter(({ items }) => items.length > 0);
}

export function CellsView({ job }: Finished): VNode {
  const cells = useLoad(job.id, (signal) => api.rows<Cell>(job.id, "cells", {}, signal));
  return (
    <Figure
      title="Depth and dropout"
      name={`${job.name} cells`}
      source={cells}
      caption="Dropout is the share of a cell's heterozygous sites at which one allele was amplified. A cell without reads at any such site is not drawn."
    >
      {(width) =>
        cells.value && (
          <Scatter<Cell>
            width={width}
            height={380}
            x={{ title: "Mean depth", value: ({ depth }) => depth ?? NaN, include: [0] }}
            y={{
              title: "Dropout",
              value: ({ dropout }) => dropout ?? NaN,
              include: [0],
              format: formatPercent,
            }}
            groups={byFlag(cells.value)}
            describe={({ cell, flag, snvs, noise }) => ({
              title: cell,
              lines: [
                plural(snvs, "SNV"),
                `${formatValue(noise)} times the usual amplification errors`,
                flag ?? undefined,
              ],
            })}
          />
        )
      }
    </Figure>
  );
}
