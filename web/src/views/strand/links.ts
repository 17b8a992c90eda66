import { linkHere } from "../../base/router";
import type { Sample } from "./sample";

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
  return linkHere({ view: "rearrangements", complex, junction: undefined, stretch: undefined });
}

/** By its row in the table. */
export function junctionLink(junction: number): string {
  return linkHere({ view: "rearrangements", junction, complex: undefined });
}

/** Opens the first junction of a derivative chromosome. */
export function derivativeLink({ translocations }: Sample, derivative: string): string {
  return junctionLink(translocations.findIndex((junction) => junction.derivative === derivative));
}

export function karyotypeLink(of: "clone" | "cell", name: string): string {
  return linkHere({ view: "karyotype", of, [of]: name });
}

export function cellLink(cell: string, locus?: string): string {
  return linkHere({ view: "cell", cell, ...(locus === undefined ? {} : { locus }) });
}
