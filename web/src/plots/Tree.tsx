import { max, mean } from "d3-array";
import type { VNode } from "preact";
import { descendants, type TreeNode } from "../base/newick";
import { mark } from "./Legend";
import { usePalette } from "./palette";
import { round } from "./text";

interface TreeProps {
  root: TreeNode;
  left: number;
  right: number;
  /** The height of what a node stands for. A node without one sits amid its children. */
  y: (node: TreeNode) => number | undefined;
  /** Nodes with a colour get a dot. */
  color?: (node: TreeNode) => string | undefined;
}

/** Where each node lies. */
export function layOut({
  root,
  left,
  right,
  y,
}: TreeProps): Map<TreeNode, { x: number; y: number }> {
  const nodes = descendants(root);
  const depths = new Map([[root, 0]]);
  for (const node of nodes) {
    for (const child of node.children) depths.set(child, (depths.get(node) ?? 0) + child.length);
  }
  const scale = (right - left) / (max(depths.values()) || 1);
  const places = new Map<TreeNode, { x: number; y: number }>();
  for (const node of nodes.toReversed()) {
    const height = y(node) ?? mean(node.children, (child) => places.get(child)?.y);
    if (height === undefined) continue;
    places.set(node, { x: round(left + (depths.get(node) ?? 0) * scale), y: round(height) });
  }
  return places;
}

/** A tree inside a Plot, from left to right by branch length, with guides to its right edge. */
export function Tree(props: TreeProps): VNode {
  const palette = usePalette();
  const places = layOut(props);
  let [branches, guides] = ["", ""];
  for (const [node, { x, y }] of places) {
    for (const child of node.children.flatMap((child) => places.get(child) ?? [])) {
      branches += `M${x} ${y}V${child.y}H${child.x}`;
    }
    if (props.y(node) !== undefined) guides += `M${x} ${y}H${props.right}`;
  }
  return (
    <g fill="none">
      <path d={guides} stroke={palette.rule} stroke-dasharray="1 2" />
      <path d={branches} stroke={palette.muted} stroke-width={1.25} />
      {[...places].map(([node, { x, y }], index) => {
        const color = props.color?.(node);
        return (
          color && (
            <path key={index} d={mark("circle", x, y, 4)} fill={color} stroke={palette.paper} />
          )
        );
      })}
    </g>
  );
}
