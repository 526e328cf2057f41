// The actions that smake carries out itself.

import { basename } from "node:path";
import { digestOf } from "../base/digest.ts";
import { operand } from "../base/paths.ts";
import type { Action, Rule } from "./action.ts";

export function copyAction(owner: string, from: string, to: string): Action {
  const rule: Rule = { kind: "copy", owner, cwd: "", tool: ["cp"], flags: [] };
  return { rule, label: to, operands: [operand("", from), operand("", to)], inputs: [from], outputs: [to] };
}

export function writeAction(owner: string, path: string, text: string): Action {
  const rule: Rule = { kind: "write", owner, cwd: "", tool: [], flags: [] };
  return { rule, label: path, operands: [], inputs: [], outputs: [path], text };
}

/** Makes `path` a symbolic link to `target`, which is in the same folder. */
export function symlinkAction(owner: string, target: string, path: string): Action {
  const rule: Rule = { kind: "symlink", owner, cwd: "", tool: ["ln"], flags: ["-s"] };
  const text = basename(target);
  return {
    rule,
    label: path,
    operands: [operand("", text), operand("", path)],
    inputs: [target],
    outputs: [path],
    text,
  };
}

/** `after` are the orders of the builds whose modules this one may import. */
export function orderAction(
  owner: string,
  path: string,
  scans: readonly string[],
  after: readonly string[],
  assumes: NonNullable<Action["assumes"]>,
): Action {
  const rule: Rule = { kind: "order", owner, cwd: "", tool: [], flags: [] };
  const operands = [digestOf(JSON.stringify(assumes))];
  return {
    rule,
    label: `the order of the modules of ${owner}`,
    operands,
    inputs: [...scans, ...after],
    outputs: [path],
    assumes,
  };
}

/** What an `order` says when it fails because the scans have found something else. A new plan puts that right. */
export const NEEDS_NEW_PLAN = "the modules are not those that were planned for";

/** Copying, linking and writing files is bookkeeping: it is neither counted nor announced. */
export function isBookkeeping(action: Action): boolean {
  return ["copy", "symlink", "write", "order"].includes(action.rule.kind);
}
