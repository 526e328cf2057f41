// Compiles one source, unless the cache has its object, or the edits to its headers cannot have changed that.

import type { CompileAction } from "../../action/action.ts";
import { remove, takeText, writeFile } from "../../base/write.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import { depfileFlags } from "../../toolchain/depfile.ts";
import type { CompileResult } from "../store/cache.ts";
import type { ActionRun, Task } from "../task.ts";
import { discoverHeaders, discoverKept } from "../track/discovery.ts";
import { questionFor, withPastedNames } from "../track/pasted-names.ts";
import { deferErrors, isExcused, requireSuccess, runCommand } from "./command.ts";

interface Compiled {
  readonly output: string;
  readonly depfile?: string;
  /** For an object that is kept: the source and its headers, and the time that compiling them has taken. */
  readonly read?: readonly string[];
  readonly milliseconds?: number;
}

export function compileTask(action: CompileAction, run: ActionRun): Task {
  const { place, inputs, outputs, start, last } = run;
  const { rule } = action;
  const [object] = action.outputs;
  let cached: CompileResult | undefined;
  let compiled: Compiled | undefined;
  return {
    prepare() {
      const isNamedLikeCode = isHeader(object) || /^c/.test(languageOf(object) ?? "");
      if (rule.makesObject || isNamedLikeCode) outputs.refuseUserFile();
      outputs.clear();
      for (const path of action.obsoletes ?? []) remove(path);
    },

    async run(executor) {
      const hit = place.cache?.lookUp(action, inputs);
      if (hit) {
        for (const [i, content] of hit.contents.entries()) writeFile(action.outputs[i] as string, content);
        cached = hit;
        return { outcome: "cached", output: hit.output, milliseconds: hit.milliseconds };
      }
      const hasOldSource = rule.sees && last?.inputs[0]?.[1] === inputs[0]?.[1];
      const kept = hasOldSource && (await (await import("./kept-object.ts")).keptObject(action, run, executor));
      if (kept) {
        writeFile(object, kept.object);
        compiled = { read: kept.read, output: "", milliseconds: last?.milliseconds };
        return { outcome: "kept", reason: kept.reason, milliseconds: last?.milliseconds };
      }
      const operands = action.operands.concat(depfileFlags(rule, `${executor.scratch}.d`));
      if (last) setImmediate(() => place.headers.readAhead(rule, last));
      const result = await runCommand(action, operands, executor, { launcher: rule.launcher });
      const depfile = takeText(`${executor.scratch}.d`);
      if (isExcused(action, result)) return deferErrors(action, result);
      requireSuccess(result);
      // Side files, such as coverage notes, are written only when the compiler has something to put in them.
      outputs.require([object], result.output);
      compiled = { depfile, output: action.optional === "part" ? "" : result.output };
      return { output: compiled.output };
    },

    async discover(executor) {
      if (cached) return cached.discovery;
      const discovery = compiled?.read
        ? discoverKept(action, compiled.read, place, start)
        : discoverHeaders(action, compiled?.depfile, place, start);
      const question = compiled && questionFor(action, discovery.read, place.headers.includes);
      if (question === undefined) return discovery;
      const { preprocessText } = await import("./preprocess.ts");
      return withPastedNames(discovery, action, await preprocessText(action, question, executor), place.headers);
    },

    keep(discovery) {
      if (!compiled || (compiled.depfile ?? compiled.read) === undefined) return;
      const { output, milliseconds = Date.now() - start } = compiled;
      place.cache?.store(action, inputs, { discovery, output, milliseconds });
    },
  };
}
