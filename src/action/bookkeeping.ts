// Makes the actions that smake carries out itself.

import { basename } from "node:path";
import { digestOf } from "../base/digest.ts";
import { operand } from "../base/paths.ts";
import type { Action, Bookkeeping, CopyAction, OrderAction, WriteAction } from "./action.ts";

export function copyAction(owner: string, from: string, to: string): CopyAction {
  const rule = { owner, cwd: "", tool: ["cp"], flags: [] };
  const operands = [operand("", from), operand("", to)];
  return { kind: "copy", rule, label: to, operands, inputs: [from], outputs: [to] };
}

export function writeAction(owner: string, path: string, text: string): WriteAction {
  const rule = { owner, cwd: "", tool: [], flags: [] };
  return { kind: "write", rule, label: path, operands: [], inputs: [], outputs: [path], text };
}

/** Makes `path` a symbolic link to `target`, which is in the same folder. */
export function symlinkAction(owner: string, target: string, path: string): WriteAction {
  const rule = { owner, cwd: "", tool: ["ln"], flags: ["-s"] };
  const text = basename(target);
  const operands = [operand("", text), operand("", path)];
  return { kind: "symlink", rule, label: path, operands, inputs: [target], outputs: [path], text };
}

/** `after` are the orders of the builds whose modules this one may import. */
export function orderAction(
  owner: string,
  path: string,
  scans: readonly string[],
  after: readonly string[],
  assumes: OrderAction["assumes"],
): OrderAction {
  const rule = { owner, cwd: "", tool: [], flags: [] };
  const [label, operands] = [`the order of the modules of ${owner}`, [digestOf(JSON.stringify(assumes))]];
  return { kind: "order", rule, label, operands, inputs: [...scans, ...after], outputs: [path], assumes };
}

/** What an `order` says when it fails because the scans have found something else. A new plan puts that right. */
export const NEEDS_NEW_PLAN = "the modules are not those that were planned for";

export function isBookkeeping(action: Action): action is Bookkeeping {
  return ["copy", "symlink", "write", "order", "index"].includes(action.kind);
}
