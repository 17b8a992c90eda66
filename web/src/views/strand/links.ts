import { linkHere } from "../../base/router";

/** The evidence opens around its variant, so the last one's place and page are forgotten. */
export function evidenceLink(event: string, cell?: string): string {
  return linkHere({
    view: "evidence",
    event,
    cell,
    around: undefined,
    stretch: undefined,
    page: undefined,
  });
}

/** By its row in the table. */
export function complexLink(complex: number): string {
  return linkHere({ view: "rearrangements", complex, stretch: undefined });
}

export function cellLink(cell: string, locus?: string): string {
  return linkHere({ view: "cell", cell, ...(locus === undefined ? {} : { locus }) });
}
