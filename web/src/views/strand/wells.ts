/** Where on a plate a cell was sorted, as far as its name tells. Rows and columns count from 0. */
export interface Well<Item> {
  row: number;
  column: number;
  item: Item;
}

export interface Plate<Item> {
  /** What the cells' names have besides the well. */
  name: string;
  rows: number;
  columns: number;
  wells: Well<Item>[];
}

interface Place {
  plate: string;
  row: number;
  column: number;
}

/** Such as "B7" or "B07", set apart from the rest of the name. The last one counts. */
const LETTERED = /^(.*[^A-Za-z0-9]|)([A-P])(0?[1-9]|1\d|2[0-4])(?![A-Za-z0-9])/;
/** A plate of 96 wells, and one of 384. */
const SIZES = [
  { rows: 8, columns: 12 },
  { rows: 16, columns: 24 },
];
/** With fewer cells, a name may look like a well by chance. */
const MIN_CELLS = 4;

function placeOf(name: string): Place | undefined {
  const [, before, letter, number] = LETTERED.exec(name) ?? [];
  if (before === undefined || letter === undefined) return undefined;
  return {
    plate: before.replace(/[^A-Za-z0-9]+$/, ""),
    row: letter.charCodeAt(0) - "A".charCodeAt(0),
    column: Number(number) - 1,
  };
}

/** None, unless every item's name gives it a well of its own. */
export function platesOf<Item>(items: Item[], nameOf: (item: Item) => string): Plate<Item>[] {
  const plates = new Map<string, Well<Item>[]>();
  for (const item of items) {
    const place = placeOf(nameOf(item));
    if (!place) return [];
    const { plate, row, column } = place;
    const wells = plates.get(plate) ?? [];
    if (wells.some((well) => well.row === row && well.column === column)) return [];
    plates.set(plate, [...wells, { row, column, item }]);
  }
  if (items.length < MIN_CELLS * plates.size) return [];
  return [...plates].flatMap(([name, wells]) => {
    const size = SIZES.find(({ rows, columns }) =>
      wells.every(({ row, column }) => row < rows && column < columns),
    );
    return size ? [{ name, ...size, wells }] : [];
  });
}

export function rowLetter(row: number): string {
  return String.fromCharCode("A".charCodeAt(0) + row);
}
