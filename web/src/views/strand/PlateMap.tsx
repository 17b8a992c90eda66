import { range } from "d3-array";
import type { VNode } from "preact";
import { cellLink } from "./links";
import type { Cell } from "./sample";
import { platesOf, rowLetter, type Plate } from "./wells";

/** Each verdict has a sign as well as a colour. */
const PASSED = { label: "Passed", sign: "●", style: "succeeded" };
const WARNED = { label: "Passed with a warning", sign: "▲", style: "warning" };
const FAILED = { label: "Failed", sign: "✕", style: "failed" };

function WellLink({ cell }: { cell: Cell }): VNode {
  const { label, sign, style } = !cell.pass ? FAILED : cell.flag ? WARNED : PASSED;
  const description = [cell.cell, label, cell.reason, cell.flag].filter(Boolean).join(": ");
  return (
    <a
      class={`badge ${style}`}
      href={cellLink(cell.cell)}
      title={description}
      aria-label={description}
    >
      {sign}
    </a>
  );
}

function PlateGrid({ plate }: { plate: Plate<Cell> }): VNode {
  const columns = range(plate.columns);
  return (
    <table class="plate">
      <caption>{plate.name || "Plate"}</caption>
      <thead>
        <tr>
          <td />
          {columns.map((column) => (
            <th key={column} scope="col">
              {column + 1}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {range(plate.rows).map((row) => (
          <tr key={row}>
            <th scope="row">{rowLetter(row)}</th>
            {columns.map((column) => {
              const well = plate.wells.find((one) => one.row === row && one.column === column);
              return <td key={column}>{well && <WellLink cell={well.item} />}</td>;
            })}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Failures along a row or an edge point to the sorter or to evaporation. */
export function PlateMap({ cells }: { cells: Cell[] }): VNode | null {
  const plates = platesOf(cells, ({ cell }) => cell);
  if (plates.length === 0) return null;
  return (
    <section class="card" aria-label="Plate map">
      <div class="card-head">
        <h2>Plate map</h2>
        <span class="inline push">
          {[PASSED, WARNED, FAILED].map(({ label, sign, style }) => (
            <span key={label} class={`badge ${style}`}>
              {sign} {label}
            </span>
          ))}
        </span>
      </div>
      <div class="plates">
        {plates.map((plate) => (
          <PlateGrid key={plate.name} plate={plate} />
        ))}
      </div>
    </section>
  );
}
