// The actions that smake carries out itself.
import { basename } from "node:path";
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

/** Copying, linking and writing files is bookkeeping: it is neither counted nor announced. */
export function isBookkeeping(action: Action): boolean {
  return ["copy", "symlink", "write"].includes(action.rule.kind);
}
