// Messages for the user: what is wrong, where, and what to do about it.
import { relative } from "node:path";
import { statOf } from "./stamp.ts";

export interface Place {
  readonly file: string;
  /** Line and column count from 1. */
  readonly line: number;
  readonly column: number;
  readonly lineText: string;
}

export interface Diagnostic {
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  readonly place?: Place;
  readonly remedy?: string;
}

export const EXIT_FAILED = 1;
export const EXIT_BAD_INPUT = 2;

/** A failure that the user can mend. It is shown as diagnostics, never as a stack trace. */
export class SmakeError extends Error {
  constructor(
    readonly diagnostics: readonly Diagnostic[],
    readonly status: number = EXIT_BAD_INPUT,
  ) {
    super(diagnostics[0]?.message);
  }
}

/**
 * A tool has ended without an answer of its own, as process/verdict.ts explains. This is no `SmakeError`, so that code
 * which makes do without a missing tool does not take it for one.
 */
export class NoVerdict extends Error {
  constructor(
    subject: string,
    readonly problem: string,
    readonly output: string,
  ) {
    super(`${subject} gave no answer: ${problem}`);
  }
}

export function badInput(message: string, remedy?: string, place?: Place): SmakeError {
  return new SmakeError([{ severity: "error", message, remedy, place }]);
}

/** For what went wrong although the input was right. */
export function failure(message: string, remedy?: string, place?: Place): SmakeError {
  return new SmakeError([{ severity: "error", message, remedy, place }], EXIT_FAILED);
}

export function note(message: string): Diagnostic {
  return { severity: "note", message };
}

export function warning(message: string, remedy?: string, place?: Place): Diagnostic {
  return { severity: "warning", message, remedy, place };
}

/** Runs `work`, and adds what it complains of to `errors` instead of stopping there. */
export function collecting<T>(errors: Diagnostic[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    errors.push(...diagnosticsOf(error));
    return undefined;
  }
}

/** The diagnostics of a `SmakeError`. Any other error is thrown on. */
export function diagnosticsOf(error: unknown): readonly Diagnostic[] {
  if (error instanceof SmakeError) return error.diagnostics;
  throw error;
}

export function placeAt(file: string, text: string, offset: number): Place {
  const start = offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
  const end = text.indexOf("\n", offset);
  let line = 1;
  for (let i = text.indexOf("\n"); i !== -1 && i < start; i = text.indexOf("\n", i + 1)) line++;
  const lineText = text.slice(start, end === -1 ? undefined : end).replace(/\r+$/, "");
  // A byte-order mark takes no column.
  const mark = Number(lineText.startsWith("\ufeff"));
  return { file, line, column: Math.max(1, offset - start + 1 - mark), lineText: lineText.slice(mark) };
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** An error from the operating system in plain words: "out/a.o: no space left on device". */
export function describeSystemError(error: unknown): string {
  const { message, path, dest } = error as NodeJS.ErrnoException & { dest?: string };
  const cause = /^E[A-Z0-9]+: ([^,]+)/.exec(message)?.[1];
  if (cause === undefined) return message;
  const name = dest ?? path;
  if (!name) return cause;
  if (isGarbled(name) && errorCode(error) === "ENOENT") return `${name}: the name is not valid UTF-8`;
  return `${name}: ${cause}${/^E(ACCES|PERM)$/.test(errorCode(error) ?? "") ? otherOwner(name) : ""}`;
}

/** For a path in the project that another user's smake has made, as one under sudo does. */
function otherOwner(path: string): string {
  const parts = relative(".", path).split("/");
  const tops = parts[0] === ".." ? [] : parts.map((_, i) => parts.slice(0, i + 1).join("/"));
  const foreign = tops.find((top) => (statOf(top)?.uid ?? process.getuid?.()) !== process.getuid?.());
  return foreign === undefined
    ? ""
    : `, since ${foreign} belongs to another user; take it over with 'sudo chown -R "$USER" ${foreign}'`;
}

/** The end of what a tool has printed, as a remedy. */
export function lastLines(output: string): string {
  return output.trim().split("\n").slice(-5).join("\n  ");
}

/** Any error as one for the user. */
export function explained(error: unknown): SmakeError {
  if (error instanceof SmakeError) return error;
  if (error instanceof NoVerdict) return failure(error.message, lastLines(error.output));
  const { syscall, message = String(error), stack } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall) return failure(describeSystemError(error));
  return failure(
    message,
    process.env.SMAKE_DEBUG ? stack : "this is a fault in smake; SMAKE_DEBUG=1 shows where it happened",
  );
}

/** Node puts U+FFFD for bytes that are not UTF-8, and cannot hand the real ones on. */
export function isGarbled(text: string): boolean {
  return text.includes("\ufffd");
}

export const RENAME = "smake can pass on only UTF-8: rename it, as the program convmv can";

/** "b → c → b", for a `name` that has come up again on the `trail` a, b, c. */
export function cycleOf<T>(trail: readonly T[], again: T, nameOf: (step: T) => string = String): string {
  return [...trail.slice(trail.indexOf(again)), again].map(nameOf).join(" → ");
}
