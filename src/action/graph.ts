// Which action waits for which.

import { memoized } from "../base/collections.ts";
import { badInput, cycleOf } from "../base/diagnostic.ts";
import type { Action } from "./action.ts";

export interface GraphNode {
  readonly action: Action;
  /** Its position in `Graph.nodes`. */
  index: number;
  /** Its position among the actions that were given. */
  readonly position: number;
  readonly needs: GraphNode[];
  readonly neededBy: GraphNode[];
}

export interface Graph {
  /** Every node comes after those that it needs. */
  readonly nodes: readonly GraphNode[];
  /** The same in the order of the actions. */
  readonly given: readonly GraphNode[];
  readonly producers: ReadonlyMap<string, GraphNode>;
}

export const graphOf: (actions: readonly Action[]) => Graph = memoized(buildGraph, new WeakMap());

function buildGraph(actions: readonly Action[]): Graph {
  const producers = new Map<string, GraphNode>();
  const nodes = actions.map(
    (action, index): GraphNode => ({ action, index, position: index, needs: [], neededBy: [] }),
  );
  for (const node of nodes) for (const output of node.action.outputs) producers.set(output, node);
  for (const node of nodes) {
    const { inputs, rule } = node.action;
    // The needs of one node are added in one go, so a second one would be the last that waits.
    const need = (needed: GraphNode | undefined): void => {
      if (needed === undefined || needed.neededBy.at(-1) === node) return;
      node.needs.push(needed);
      needed.neededBy.push(node);
    };
    for (const path of inputs) need(producers.get(path));
    for (const path of rule.after ?? []) need(producers.get(path));
    for (const path of rule.optionalInputs ?? []) {
      // A library's link may look for its own name. Waiting only for earlier actions cannot close a cycle.
      const producer = producers.get(path);
      if (producer && producer.index < node.index) need(producer);
    }
  }
  return { nodes: sorted(nodes), given: nodes, producers };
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
    const cycle = cycleOf(path, node, ({ action }) => action.outputs[0]);
    throw badInput(`files are made from each other: ${cycle}`, "take one of them out of the other's inputs");
  }
  order.forEach((node, index) => {
    node.index = index;
  });
  return order;
}
