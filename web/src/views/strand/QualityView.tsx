import type { VNode } from "preact";
import { formatPercent, formatValue, plural } from "../../base/format";
import { adjust, go, link, useRoute } from "../../base/router";
import { Store, useStore } from "../../base/store";
import { Search } from "../../parts/controls";
import { matches, tickColumn, toggled } from "../../parts/selection";
import { Empty } from "../../parts/states";
import { List, type Column } from "../../parts/Table";
import { Figure } from "../../plots/Figure";
import { describeUndrawn, Scatter, type Dimension } from "../../plots/Scatter";
import { cellLink } from "./links";
import { PlateMap } from "./PlateMap";
import type { Cell, Sample } from "./sample";

interface Measure extends Dimension<Cell> {
  name: string;
}

function measure(name: string, title: string, more: Partial<Measure> = {}): Measure {
  return { name, title, value: (cell) => Number(cell[name] ?? NaN), ...more };
}

const READS = measure("reads", "Reads", { log: true });
const BACKGROUND = measure("background", "Background", { format: formatPercent, include: [0] });
const NOISE = measure("noise", "Noise", { include: [1] });
const BOTH_STRANDS = measure("wc_fraction", "WC share", { format: formatPercent, include: [0, 1] });
const MEASURES = [READS, measure("reads_per_bin", "Reads a bin"), BACKGROUND, NOISE, BOTH_STRANDS];
const PLOIDY = measure("ploidy", "Ploidy", { include: [2] });
const FINDINGS = [measure("sces", "SCEs"), measure("calls", "Calls")];

/** By job, the cells whose verdict the user has overturned. It outlasts a look at a cell's plot. */
const overturned = new Store<Record<string, ReadonlySet<string> | undefined>>({});

/** The form of a new job, with the cells that this one was told about and the user's changes. */
function rerunLink({ job, result, cells }: Sample, changed: ReadonlySet<string>): string {
  const listed = (parameter: string, pass: number): string => {
    const before = String(result.params[parameter] ?? "").split(",");
    const kept = before.map((name) => name.trim()).filter((name) => name && !changed.has(name));
    return (
      [...kept, ...[...changed].filter((name) => cells.get(name)?.pass === pass)].join(",") || " "
    );
  };
  return link("new/strand-sv", {
    from: job.id,
    "params.include_cells": listed("include_cells", 0),
    "params.exclude_cells": listed("exclude_cells", 1),
  });
}

function QualityFigure({ sample, x, y }: { sample: Sample; x: Measure; y: Measure }): VNode {
  const cells = [...sample.cells.values()];
  const selected = sample.cells.get(useRoute().query.get("cell") ?? "");
  const describe = ({ name, title, format, value }: Measure, cell: Cell): string =>
    `${title}: ${format && cell[name] !== null ? format(value(cell)) : formatValue(cell[name])}`;
  return (
    <Figure
      title={`${y.title} and ${x === READS ? "depth" : x.title}`}
      name={`${sample.job.name} ${y.name}`}
      caption={describeUndrawn(cells, [x, y], "cell")}
    >
      {(width) => (
        <Scatter<Cell>
          {...{ width, x, y, selected }}
          height={270}
          groups={[
            {
              label: "Passed",
              paint: ({ loss }) => loss,
              items: cells.filter(({ pass, flag }) => pass && !flag),
            },
            {
              label: "Passed with a warning",
              paint: ({ invertedGain }) => invertedGain,
              shape: "triangle",
              items: cells.filter(({ pass, flag }) => pass && flag),
            },
            {
              label: "Failed",
              paint: ({ gain }) => gain,
              shape: "cross",
              items: cells.filter(({ pass }) => !pass),
            },
          ]}
          describe={(cell) => ({
            title: cell.cell,
            lines: [
              cell.reason ?? undefined,
              cell.flag ?? undefined,
              describe(x, cell),
              describe(y, cell),
            ],
          })}
          onPick={({ cell }) => go(cellLink(cell))}
        />
      )}
    </Figure>
  );
}

/** A result of strand-count has the column, but no values in it. */
function hasPloidies({ ordered }: Sample): boolean {
  return ordered.some(({ ploidy }) => ploidy);
}

const DONOR: Column<Cell> = { name: "donor", title: "Donor", value: ({ donor }) => donor ?? null };

function cellColumns(sample: Sample): Column<Cell>[] {
  const { result, called } = sample;
  const described = result.outputs.find(({ table }) => table === "cells")?.columns;
  const measures = [
    ...MEASURES,
    ...(hasPloidies(sample) ? [PLOIDY] : []),
    ...(called ? FINDINGS : []),
  ].map(({ name, title, format, value }): Column<Cell> => ({
    name,
    title,
    help: described?.find((column) => column.name === name)?.help,
    numeric: true,
    value: (cell) => cell[name],
    show: format && ((cell) => (cell[name] === null ? formatValue(null) : format(value(cell)))),
  }));
  return [
    {
      name: "cell",
      title: "Cell",
      value: ({ cell }) => cell,
      show: ({ cell }) => <a href={cellLink(cell)}>{cell}</a>,
    },
    {
      name: "pass",
      title: "Verdict",
      value: ({ pass }) => pass,
      show: ({ pass, reason, flag }) => (
        <span class="inline">
          <span class={pass ? "badge succeeded" : "badge failed"}>
            {pass ? "Passed" : "Failed"}
          </span>
          {reason}
          {flag && <span class="badge warning">{flag}</span>}
        </span>
      ),
    },
    ...(sample.donors.length > 0 ? [DONOR] : []),
    ...measures,
  ];
}

function CellList({ sample }: { sample: Sample }): VNode {
  const { query } = useRoute();
  const search = query.get("find") ?? "";
  const changed = useStore(overturned)[sample.job.id] ?? new Set<string>();
  const change = (names: ReadonlySet<string>): void => {
    overturned.value = { ...overturned.value, [sample.job.id]: names };
  };
  const cells = [...sample.cells.values()].sort((a, b) => a.pass - b.pass);
  const isUsed = ({ cell, pass }: Cell): boolean => Boolean(pass) !== changed.has(cell);
  const ticks = tickColumn<Cell>({
    title: "Use",
    label: ({ cell }) => `Use ${cell}`,
    isTicked: isUsed,
    onTick: ({ cell, pass }, used) => change(toggled(changed, cell, used !== Boolean(pass))),
  });
  return (
    <section class="card">
      <div class="card-head">
        <h2>
          {cells.filter(({ pass }) => pass).length} of {plural(cells.length, "cell")} passed
        </h2>
        <Search label="Find a cell" value={search} onChange={(find) => adjust({ find })} />
        <span class="muted push" role="status">
          {changed.size > 0 ? plural(changed.size, "change") : "Tick the cells to use."}
        </span>
        {changed.size > 0 && <button onClick={() => change(new Set())}>Undo</button>}
        {(changed.size > 0 || !sample.called) && (
          <a class="button primary" href={rerunLink(sample, changed)}>
            {sample.called ? "Run again with" : "Call variants in"}{" "}
            {plural(cells.filter(isUsed).length, "cell")}
          </a>
        )}
      </div>
      <List
        label="Cells"
        remember="cells"
        limit={25}
        columns={[ticks, ...cellColumns(sample)]}
        rows={cells.filter(({ cell }) => matches(cell, search))}
        isCurrent={({ cell }) => cell === query.get("cell")}
        empty={<Empty title="No cell has that in its name" />}
      />
    </section>
  );
}

export function QualityView({ sample }: { sample: Sample }): VNode {
  return (
    <>
      <div class={hasPloidies(sample) ? "pair three" : "pair"}>
        <QualityFigure sample={sample} x={READS} y={BACKGROUND} />
        <QualityFigure sample={sample} x={BOTH_STRANDS} y={NOISE} />
        {hasPloidies(sample) && <QualityFigure sample={sample} x={READS} y={PLOIDY} />}
      </div>
      <PlateMap cells={[...sample.cells.values()]} />
      <CellList sample={sample} />
    </>
  );
}
