// The state of one pass over the graph: what is up to date, what may start, and what is worth starting first.
import TinyQueue from "tinyqueue";
import type { Action } from "../../action/action.ts";
import { isBookkeeping } from "../../action/bookkeeping.ts";
import type { Emit, Progress } from "../../action/events.ts";
import type { Graph, GraphNode } from "../../action/graph.ts";
import type { Workplace } from "../task.ts";
import { Judge, type Staleness } from "../track/freshness.ts";
import { estimator } from "./estimate.ts";

/** An action that has to run. */
export interface Stale extends Staleness {
  readonly node: GraphNode;
  /** The expected time from its start to the end of the longest chain of actions that wait for it. */
  readonly criticalPath: number;
}

export class Agenda {
  private judge: Judge;
  private readonly ready = new TinyQueue<Stale>([], byPriority);
  /** For each node that is or may become stale, how many of its needs are still open. */
  private readonly open = new Map<GraphNode, number>();
  private readonly costs = new Map<GraphNode, number>();
  private readonly chains = new Map<GraphNode, number>();
  /** In a dry run: nodes that read an output which would have been rebuilt. */
  private readonly doomed = new Map<GraphNode, string>();
  private readonly counts = { done: 0, total: 0, doneCost: 0, totalCost: 0 };

  /** `isBusy` tells of actions that are still running from an earlier pass. */
  constructor(
    graph: Graph,
    private readonly place: Workplace,
    private readonly isAudited: boolean,
    isBusy: (action: Action) => boolean,
    private readonly emit: Emit,
  ) {
    const estimate = estimator(place, graph.nodes.length);
    this.judge = new Judge(place.files);
    const stale: [GraphNode, Staleness][] = [];
    for (const node of graph.nodes) {
      let waiting = 0;
      for (const needed of node.needs) if (this.open.has(needed)) waiting++;
      const busy = isBusy(node.action);
      const staleness = waiting > 0 || busy ? undefined : this.staleness(node);
      if (staleness) stale.push([node, staleness]);
      if (staleness || waiting > 0 || busy) this.admit(node, waiting + Number(busy), estimate(node.action));
    }
    for (const node of [...this.open.keys()].reverse()) {
      const rest = node.neededBy.reduce((longest, next) => Math.max(longest, this.chains.get(next) ?? 0), 0);
      this.chains.set(node, rest + (this.costs.get(node) ?? 0));
    }
    for (const [node, staleness] of stale) this.offer(node, staleness);
  }

  get readyCount(): number {
    return this.ready.length;
  }

  get readyActions(): Action[] {
    return this.ready.data.slice(0, this.ready.length).map(({ node }) => node.action);
  }

  get isComplete(): boolean {
    return this.open.size === 0;
  }

  get progress(): Progress {
    const { done, total, doneCost, totalCost } = this.counts;
    return { type: "progress", done, total, share: totalCost > 0 ? doneCost / totalCost : 1 };
  }

  /** Whether anything that a node needs is still to be built. */
  isBlocked(node: GraphNode): boolean {
    return node.needs.some((needed) => this.open.has(needed));
  }

  /** The stale action to start next. */
  take(): Stale | undefined {
    return this.ready.pop();
  }

  putBack(stale: Stale): void {
    this.ready.push(stale);
  }

  /** Marks a node as built, and judges those that waited for it. `assumeChanged` is for dry runs. */
  complete(node: GraphNode, assumeChanged = false): void {
    // Compiles write no file that another compile reads, unless that one waits for them.
    const { kind } = node.action;
    const isAwaited = kind !== "compile" || node.neededBy.some((next) => next.action.kind === "compile");
    if (kind !== "scan" && kind !== "tidy" && isAwaited) this.judge = new Judge(this.place.files);
    this.close(node, true);
    for (const next of node.neededBy) this.release(next, assumeChanged ? node : undefined);
  }

  /** One thing that `node` waited for has ended: a need, or its own job from an earlier pass. */
  release(node: GraphNode, changed?: GraphNode): void {
    const waiting = this.open.get(node);
    if (waiting === undefined) return;
    this.open.set(node, waiting - 1);
    if (changed && this.reads(node, changed)) this.doomed.set(node, `${changed.action.outputs[0]} may change`);
    if (waiting > 1) return;
    const reason = this.doomed.get(node);
    const staleness = this.staleness(node) ?? (reason === undefined ? undefined : { reason });
    if (staleness) this.offer(node, staleness);
    else {
      const { action } = node;
      const why = action.kind === "link" && this.judge.whySpared(this.place.journal.runOf(action.outputs[0]));
      if (why) this.emit({ type: "spared", job: action, reason: why });
      this.close(node, false);
      for (const next of node.neededBy) this.release(next);
    }
  }

  private reads({ action }: GraphNode, producer: GraphNode): boolean {
    const { outputs } = producer.action;
    if (action.kind !== "compile" && !action.rule.after?.includes(outputs[0])) return true;
    const last = this.place.journal.runOf(action.outputs[0]);
    const facts = last ? [...last.inputs, ...last.discovered.flatMap((group) => group.facts)] : [];
    return facts.some(([path]) => outputs.includes(path));
  }

  private staleness({ action }: GraphNode): Staleness | undefined {
    if (this.isAudited && !isBookkeeping(action)) return { reason: "it is audited" };
    return this.judge.staleness(action, this.place.journal.runOf(action.outputs[0]), this.place.openInputs(action));
  }

  private offer(node: GraphNode, staleness: Staleness): void {
    this.ready.push({ ...staleness, node, criticalPath: this.chains.get(node) ?? 0 });
  }

  private admit(node: GraphNode, waiting: number, cost: number): void {
    this.open.set(node, waiting);
    this.costs.set(node, cost);
    this.counts.totalCost += cost;
    if (!isBookkeeping(node.action)) this.counts.total++;
  }

  private close(node: GraphNode, ran: boolean): void {
    const cost = this.costs.get(node) ?? 0;
    const counted = isBookkeeping(node.action) ? 0 : 1;
    this.open.delete(node);
    this.counts[ran ? "doneCost" : "totalCost"] += ran ? cost : -cost;
    this.counts[ran ? "done" : "total"] += ran ? counted : -counted;
  }
}

function byPriority(a: Stale, b: Stale): number {
  const urgency = Number(b.urgent ?? false) - Number(a.urgent ?? false);
  return urgency || b.criticalPath - a.criticalPath || a.node.index - b.node.index;
}
