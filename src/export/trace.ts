// A build's events in Chrome's trace format, for ui.perfetto.dev or chrome://tracing.

import { type BuildEvent, isAction, type Job } from "../action/events.ts";

export class Trace {
  /** What each slot of the pool is running, and since when. */
  private readonly lanes: ({ readonly job: Job; readonly since: number } | undefined)[] = [];
  private readonly reasons = new WeakMap<Job, string>();
  private readonly spans: object[] = [];

  /** A job that has paused gets a span for each of its turns. */
  add(event: BuildEvent): void {
    if (!("job" in event) || event.type === "spared") return;
    const { job } = event;
    const now = Math.round(performance.now() * 1000);
    if (event.type === "started") this.reasons.set(job, event.reason);
    if (event.type === "started" || event.type === "resumed") {
      const free = this.lanes.indexOf(undefined);
      this.lanes[free === -1 ? this.lanes.length : free] = { job, since: now };
      return;
    }
    const lane = this.lanes.findIndex((each) => each?.job === job);
    const since = this.lanes[lane]?.since ?? now;
    this.lanes[lane] = undefined;
    const outcome = event.type === "finished" ? event.outcome : event.type;
    const args = { build: isAction(job) ? job.rule.owner : undefined, outcome, reason: this.reasons.get(job) };
    const span = { name: job.label, cat: job.kind, ph: "X", ts: since, dur: now - since };
    this.spans.push({ ...span, pid: 1, tid: lane + 1, args });
  }

  text(): string {
    return `{"displayTimeUnit":"ms","traceEvents":[\n${this.spans.map((span) => JSON.stringify(span)).join(",\n")}\n]}\n`;
  }
}

export function isTrace(text: string): boolean {
  return text.includes('"traceEvents"');
}
