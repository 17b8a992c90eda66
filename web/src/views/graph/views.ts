import { StatesFigure } from "../cluster/StatesFigure";
import type { View } from "../view";
import { GraphView } from "./GraphView";

export const GRAPH_PHASE_VIEWS: View[] = [
  { name: "graph", title: "Graph", Component: GraphView },
  { name: "states", title: "Strand states", Component: StatesFigure },
];
