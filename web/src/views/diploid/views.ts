import { countRows, type View } from "../view";
import { ContigGraph } from "./ContigGraph";
import { HaplotypeView } from "./HaplotypeView";

export const DIPLOID_ASSEMBLE_VIEWS: View[] = [
  {
    name: "haplotypes",
    title: "Haplotypes",
    Component: HaplotypeView,
    offered: (result) => countRows(result, "draft") > 0,
  },
  {
    name: "graph",
    title: "Graph",
    Component: ContigGraph,
    offered: (result) => countRows(result, "contigs") > 0,
  },
];
