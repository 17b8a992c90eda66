import { countRows, hasColumn, type View } from "../view";
import { ClusterView } from "./ClusterView";
import { MapView } from "./MapView";
import { MarkerView } from "./MarkerView";
import { SelectionView } from "./SelectionView";

export const EXPRESSION_NMF_VIEWS: View[] = [
  {
    name: "cells",
    title: "Cells",
    Component: MapView,
    offered: ({ summary }) => Number(summary.dimensions) > 1,
  },
  {
    name: "clusters",
    title: "Clusters",
    Component: ClusterView,
    offered: (result) => hasColumn(result, "clusters", "stability"),
  },
  {
    name: "markers",
    title: "Markers",
    Component: MarkerView,
    offered: (result) => countRows(result, "markers") > 0,
  },
  {
    name: "selection",
    title: "Selection",
    Component: SelectionView,
    offered: (result) => countRows(result, "selection") > 0,
  },
];
