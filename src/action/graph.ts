// Which action waits for which.
import { badInput } from "../base/diagnostic.ts";
import type { Action } from "./action.ts";

export interface GraphNode {
  readonly action: Action;
  /** Its position in `Graph.nodes`. */
  index: number;
  readonly needs: GraphNode[];
  readonly neededBy: GraphNode[];
}

export interface Graph {
  /** Every node comes after those that it needs. */
  readonly nodes: readonly GraphNode[];
  readonly producers: ReadonlyMap<string, GraphNode>;
}

export function buildGraph(actions: readonly Action[]): Graph {
  const producers = new Map<string, GraphNode>();
  const nodes = actions.map((action, index): GraphNode => ({ action, index, needs: [], neededBy: [] }));
  for (const node of nodes) for (const output of node.action.outputs) producers.set(output, node);
  for (const node of nodes) {
    const { inputs, rule } = node.action;
    const needs = new Set([...inputs, ...(rule.after ?? [])].map((path) => producers.get(path)));
    for (const path of rule.optionalInputs ?? []) {
      // A library's link may look for its own name. Waiting only for earlier actions cannot close a cycle.
      const producer = producers.get(path);
      if (producer && producer.index < node.index) needs.add(producer);
    }
    for (const needed of needs) {
      if (needed === undefined) continue;
      node.needs.push(needed);
      needed.neededBy.push(node);
    }
  }
  return { nodes: sorted(nodes), producers };
}

function sorted(nodes: readonly GraphNode[]): GraphNode[] {
  const waiting = nodes.map((node) => node.needs.length);
  const order = nodes.filter((node) => node.needs.length === 0);
  for (const node of order) {
    for (const next of node.neededBy) if (--(waiting[next.index] as number) === 0) order.push(next);
  }
  if (order.length < nodes.length) {
    const stuck = (node: GraphNode): boolean => waiting[node.index] !== 0;
    const path: GraphNode[] = [];
    let node = nodes.find(stuck) as GraphNode;
    for (; !path.includes(node); node = node.needs.find(stuck) as GraphNode) path.push(node);
    const names = [...path.slice(path.indexOf(node)), node].map(({ action }) => action.outputs[0]);
    throw badInput(
      `files are made from each other: ${names.join(" → ")}`,
      "take one of them out of the other's inputs",
    );
  }
  order.forEach((node, index) => {
    node.index = index;
  });
  return order;
}
