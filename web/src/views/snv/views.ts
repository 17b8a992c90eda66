import type { View } from "../view";
import { CellsView } from "./CellsView";
import { TreeView } from "./TreeView";

export const CELL_SNV_VIEWS: View[] = [
  { name: "tree", title: "Tree", Component: TreeView },
  { name: "quality", title: "Cell quality", Component: CellsView },
];
