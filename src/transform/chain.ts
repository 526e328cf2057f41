// A chain is stage names joined by ":", each feeding the next.

import { badInput, type Place } from "../base/diagnostic.ts";
import { unknownName } from "../base/suggest.ts";
import { STAGES, type StageOptions, type Step } from "./stages.ts";

/** Stages work on the whole input in memory. */
export const LARGEST_INPUT = 64 * 1024 * 1024;
/** Of any stage's result, and so of what can be undone. */
export const LARGEST_RESULT = 4 * LARGEST_INPUT;

export interface Link {
  readonly name: string;
  readonly step: Step;
  readonly needsKey: boolean;
  readonly growth: number;
}

/** The steps in the order in which to run them. */
export function parseChain(chain: string, undo: boolean, place?: Place): Link[] {
  const links = chain.split(":").map((written) => {
    const name = written.trim().toLowerCase();
    const stage = STAGES.get(name);
    if (stage === undefined) throw unknownName("stage", { text: name, at: () => place }, STAGES.keys());
    const step = undo ? stage.undo : stage.apply;
    if (step === undefined) {
      throw badInput(`stage '${name}' cannot be undone`, "a hash or a signature does not hold its input", place);
    }
    return { name, step, needsKey: stage.needsKey ?? false, growth: undo ? 1 : (stage.growth ?? 1) };
  });
  return undo ? links.reverse() : links;
}

export function runChain(links: readonly Link[], input: Buffer, options: StageOptions): Buffer {
  return links.reduce((data, { name, step, needsKey, growth }) => {
    if (needsKey && options.key.length === 0) throw badInput(`stage '${name}': the key is empty`);
    if (data.length * growth > LARGEST_RESULT) {
      throw badInput(
        `stage '${name}' would make more than 256 MiB, which is the limit`,
        "use a smaller input or fewer stages",
      );
    }
    try {
      return step(data, options);
    } catch (error) {
      throw badInput(`stage '${name}': ${(error as Error).message}`);
    }
  }, input);
}

/** An editor ends a text file with a line end, and may start it with a byte-order mark. A binary key is left whole. */
export function keyFromFile(bytes: Buffer): Buffer {
  const text = /^(?:\xef\xbb\xbf)?([\x20-\x7e]*)(?:\r?\n)*$/.exec(bytes.toString("latin1"))?.[1];
  return text === undefined ? bytes : Buffer.from(text, "latin1");
}
