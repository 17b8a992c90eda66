export interface TreeNode {
  name: string;
  /** Of the branch above it; 1 where the tree gives none. */
  length: number;
  children: TreeNode[];
}

const TOKEN = /'(?:[^']|'')*'|\[[^\]]*\]|[(),;]|:[^(),;[]*|[^(),:;[\s]+/g;

export function parseNewick(text: string): TreeNode {
  const leaf = (): TreeNode => ({ name: "", length: 1, children: [] });
  const path = [leaf()];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === ";") break;
    if (token === ")" || token === ",") path.pop();
    const node = path.at(-1);
    if (!node) throw new Error("The tree closes a bracket that it never opened.");
    if (token === "(" || token === ",") {
      const child = leaf();
      node.children.push(child);
      path.push(child);
    } else if (token.startsWith(":")) {
      node.length = Number(token.slice(1));
    } else if (token.startsWith("'")) {
      node.name = token.slice(1, -1).replaceAll("''", "'");
    } else if (token !== ")" && !token.startsWith("[")) {
      node.name = token;
    }
  }
  if (path.length !== 1) throw new Error("The tree leaves a bracket open.");
  return path[0];
}

/** Each node before its children. */
export function descendants(root: TreeNode): TreeNode[] {
  const nodes: TreeNode[] = [];
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    nodes.push(node);
    waiting.push(...node.children.toReversed());
  }
  return nodes;
}
