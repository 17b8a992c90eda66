import { countRows, type View } from "../view";
import { ArcsView } from "./ArcsView";
import { EvidenceView } from "./EvidenceView";
import { LibraryView } from "./LibraryView";

export const LINKED_SV_VIEWS: View[] = [
  { name: "genome", title: "Genome", Component: ArcsView },
  {
    name: "evidence",
    title: "Evidence",
    Component: EvidenceView,
    offered: (result) => countRows(result, "adjacencies") > 0,
  },
  { name: "library", title: "Library", Component: LibraryView },
];
