// A build's events in Chrome's trace format, for ui.perfetto.dev or chrome://tracing.
import type { Action } from "../action/action.ts";
import type { BuildEvent } from "../action/events.ts";

export class Trace {
  /** What each job slot is running. */
  private readonly lanes: (Action | undefined)[] = [];
  private readonly starts = new Map<Action, { readonly time: number; readonly reason: string }>();
  private readonly spans: object[] = [];

  add(event: BuildEvent): void {
    const now = Math.round(performance.now() * 1000);
    if (event.type === "started") {
      const free = this.lanes.indexOf(undefined);
      this.lanes[free === -1 ? this.lanes.length : free] = event.action;
      this.starts.set(event.action, { time: now, reason: event.reason });
    } else if (event.type === "finished") {
      const { action, outcome } = event;
      const { time = now, reason } = this.starts.get(action) ?? {};
      const lane = this.lanes.indexOf(action);
      this.lanes[lane] = undefined;
      this.starts.delete(action);
      this.spans.push({
        name: action.label,
        cat: action.rule.kind,
        ph: "X",
        ts: time,
        dur: now - time,
        pid: 1,
        tid: lane + 1,
        args: { build: action.rule.owner, outcome, reason },
      });
    }
  }

  text(): string {
    return `{"displayTimeUnit":"ms","traceEvents":[\n${this.spans.map((span) => JSON.stringify(span)).join(",\n")}\n]}\n`;
  }
}

export function isTrace(text: string): boolean {
  return text.includes('"traceEvents"');
}
