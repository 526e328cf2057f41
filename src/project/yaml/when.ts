// Reads the conditions under `when`, and holds each name in them against what the project declares.

import { badInput, type SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { isTypo, suggestion } from "../../base/suggest.ts";
import { HOST_NAME } from "../../toolchain/choose/spec.ts";
import { COMPARED_NAMES, type Condition, PLATFORM_NAMES, parseCondition } from "../condition.ts";
import type { Check, ProjectOption } from "../model.ts";
import { BUILT_IN_MODES } from "../modes.ts";
import { validValue } from "../options.ts";

export class ConditionReader {
  /** Which modes there are is known only once the targets have been read. */
  readonly testedModes: Item[] = [];

  constructor(
    private readonly options: ReadonlyMap<string, ProjectOption>,
    private readonly checks: ReadonlyMap<string, Check>,
    private readonly toolchains: readonly string[],
  ) {}

  read(written: Item): Condition {
    return this.checked(parseCondition(written));
  }

  private checked(condition: Condition): Condition {
    if (!("name" in condition)) return { ...condition, operands: condition.operands.map((each) => this.checked(each)) };
    const { name } = condition;
    const [option, check] = [this.options.get(name.text), this.checks.get(name.text)];
    const isCompared = COMPARED_NAMES.includes(name.text);
    if (!option && !check && !isCompared && !PLATFORM_NAMES.includes(name.text)) throw this.unknown(name);
    if (condition.type === "name") {
      if (!isCompared) return condition;
      throw badInput(`'${name.text}' must be compared with something`, `write '${name.text} == NAME'`, name.at());
    }
    const { value } = condition;
    if (name.text === "mode") this.testedModes.push(value);
    // Any installed compiler is a toolchain too, so only a typo can be told.
    const known = [...this.toolchains, HOST_NAME, "wasm", ...(/\d$/.test(value.text) ? [] : ["clang"])];
    const close =
      name.text === "toolchain" && !known.includes(value.text) && known.find((each) => isTypo(value.text, each));
    if (close) throw badInput(`unknown toolchain '${value.text}'`, `did you mean '${close}'?`, value.at());
    if (option) return { ...condition, value: { ...value, text: validValue(option, value) } };
    if (isCompared || check?.kind === "sizeof" || check?.kind === "value") return condition;
    throw badInput(
      `'${name.text}' holds or does not, and has no value`,
      `write '${name.text}' or 'not ${name.text}'`,
      name.at(),
    );
  }

  private unknown({ text, at }: Item): SmakeError {
    const known = [...this.options.keys(), ...this.checks.keys(), ...PLATFORM_NAMES, ...COMPARED_NAMES];
    const owner = [...this.options.values()].find(({ choices }) => choices.includes(text))?.name.text;
    const compared = owner ?? (BUILT_IN_MODES.has(text) ? "mode" : undefined);
    const remedy = compared ? `write '${compared} == ${text}'` : suggestion(text, known, "names");
    return badInput(`unknown name '${text}' in this condition`, remedy, at());
  }
}
