import type { Result } from "../../api/types";
import { countRows, hasOutput, type View } from "../view";
import { CellView } from "./CellView";
import { byDonor } from "./donors";
import { EvidenceView } from "./EvidenceView";
import { FactorView } from "./FactorView";
import { GenomeView } from "./GenomeView";
import { KaryotypeView } from "./karyotype/KaryotypeView";
import { QualityView } from "./QualityView";
import { RearrangementView } from "./RearrangementView";
import { hasKaryotypes, withSample } from "./sample";

function offered(result: Result): boolean {
  return hasOutput(result, "cells.tracks");
}

const GENOME: View = {
  name: "genome",
  title: "Genome",
  Component: withSample(byDonor(GenomeView)),
  offered,
};
const KARYOTYPE: View = {
  name: "karyotype",
  title: "Karyotype",
  Component: withSample(byDonor(KaryotypeView)),
  offered: (result) => offered(result) && hasKaryotypes(result),
};
const CELL: View = {
  name: "cell",
  title: "Cell",
  Component: withSample(byDonor(CellView)),
  offered,
};
const QUALITY: View = {
  name: "quality",
  title: "Cell quality",
  Component: withSample(QualityView),
  offered,
};
const EVIDENCE: View = {
  name: "evidence",
  title: "Evidence",
  Component: withSample(byDonor(EvidenceView)),
  offered: (result) => offered(result) && countRows(result, "events") > 0,
};
const REARRANGEMENTS: View = {
  name: "rearrangements",
  title: "Rearrangements",
  Component: withSample(byDonor(RearrangementView)),
  offered: (result) =>
    offered(result) &&
    countRows(result, "translocations") + countRows(result, "complex_events") > 0,
};
const FACTORS: View = { name: "factors", title: "Factors", Component: FactorView };

export const STRAND_NORMALIZE_VIEWS: View[] = [FACTORS];
export const STRAND_COUNT_VIEWS: View[] = [QUALITY, CELL, GENOME];
export const STRAND_SV_VIEWS: View[] = [GENOME, KARYOTYPE, EVIDENCE, REARRANGEMENTS, CELL, QUALITY];
