// Words what a bare folder's link has left out or borrowed, and why it could not choose.
import { type Diagnostic, note, warning } from "../base/diagnostic.ts";
import type { Known, Obstacle } from "./needs.ts";

const MOST_NAMED = 3;

/** `reasons` say why some of its own sources could not be linked. `missed` are those that would have made a difference. */
export function leftOut(
  label: string,
  all: readonly Known[],
  taken: ReadonlySet<Known>,
  reasons: ReadonlyMap<Known, string>,
  missed: readonly Known[],
): Diagnostic[] {
  const reasonFor = (each: Known): string | undefined => {
    const { role, failure, symbols, owner, registers, isExtra } = each;
    if (role === "own" || reasons.has(each) || (failure && missed.includes(each)))
      return failure?.summary ?? reasons.get(each);
    if (role === "shared" && registers && !isExtra && owner !== "other")
      return failure?.summary ?? "nothing calls it, and beside other programs only a smake.yaml can say whose it is";
    if (failure || owner !== "this") return undefined;
    const isOpen = (symbol: string): boolean => [...taken].some((one) => one.symbols.lacking.has(symbol));
    return role === "stand-in" && (registers || [...symbols.strong].some(isOpen))
      ? "it lies with the files of tests"
      : undefined;
  };
  const remarks = all
    .flatMap((each) => {
      const reason = taken.has(each) ? undefined : reasonFor(each);
      if (reason === undefined) return [];
      const matters = missed.includes(each) || (each.registers && each.role !== "stand-in" && !each.isExtra);
      return (matters ? warning : note)(`${label} is built without ${each.source}: ${reason}`);
    })
    .sort((a, b) => Number(b.severity === "warning") - Number(a.severity === "warning"));
  const more = remarks.length > MOST_NAMED + 1 ? remarks.splice(MOST_NAMED).length : 0;
  return [...remarks, ...(more > 0 ? [note(`and without ${more} more of its sources`)] : [])];
}

/** `what` names a symbol and its source, or a header. */
export function borrowing(label: string, what: string): Diagnostic {
  return warning(
    `${label} takes ${what}, which lies with another program or a test`,
    "if that is meant, include its header by its path, or list the sources in a smake.yaml",
  );
}

export function obstacleError(label: string, obstacle: Exclude<Obstacle, { type: "unusable" }>): Diagnostic {
  const start = `'${label}' needs ${obstacle.symbol}`;
  if (obstacle.type === "unfinished") {
    return {
      severity: "error",
      message: `${start}, which only another program's ${obstacle.theirs.source} defines`,
      remedy: `define it for this program, which has its own ${obstacle.twin}, or list the sources in a smake.yaml`,
    };
  }
  const names = obstacle.rivals.slice(0, MOST_NAMED).map(({ source }) => source);
  const more = obstacle.rivals.length > names.length ? ` and ${obstacle.rivals.length - names.length} more` : "";
  return tieError(`${start}, which ${names.join(" and ")}${more} define, and they are equally near`);
}

export function tieError(message: string): Diagnostic {
  const remedy = "move one of them, include its header by its path, or list the sources in a smake.yaml";
  return { severity: "error", message, remedy };
}
