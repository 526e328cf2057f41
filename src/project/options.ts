// Gives each option its value: from the command line, or else from smake.local.yaml, or else its default.

import { badInput, type Diagnostic, warning } from "../base/diagnostic.ts";
import { type Item, implied } from "../base/item.ts";
import { quote } from "../base/shell.ts";
import { isTypo, nearest, suggestion } from "../base/suggest.ts";
import { FLAG_VARIABLES } from "../toolchain/user-flags.ts";
import type { WithVariables } from "../world/variables.ts";
import { usesVariable } from "../world/variables.ts";
import type { ProjectOption } from "./model.ts";

/** smake or its tools read these, so none is a typo for an option. */
export const TOOL_VARIABLES: RegExp =
  /^(CC|CXX|AR|PATH|PREFIX|DESTDIR|(C|CXX|CPP|LD)FLAGS|LDLIBS|(SMAKE|PKG_CONFIG)\w*)$/;

export function switchValue(text: string): "on" | "off" | undefined {
  return /^(on|true|yes|1)$/i.test(text) ? "on" : /^(off|false|no|0)$/i.test(text) ? "off" : undefined;
}

/** The value as smake spells it. Throws if the option cannot have it. */
export function validValue({ name, isSwitch, choices }: Omit<ProjectOption, "value">, { text, at }: Item): string {
  const value = isSwitch ? switchValue(text) : choices.length === 0 || choices.includes(text) ? text : undefined;
  if (value !== undefined) return value;
  const remedy = isSwitch ? "write on or off" : suggestion(text, choices, "choices");
  throw badInput(`option '${name.text}' cannot be '${text}'`, remedy, at());
}

/** `NAME=VALUE` words by name. Of two with one name the later counts. */
export function assignmentsIn(variables: readonly string[]): Map<string, Item> {
  return new Map(
    variables.map((word) => [word.slice(0, word.indexOf("=")), implied(word.slice(word.indexOf("=") + 1))]),
  );
}

/**
 * All that the user has set for the root project. An empty value on the command line stands for the default.
 * `hasOthers` says that it depends on other projects, whose options may be among them.
 */
export function userSettings(
  declared: ReadonlyMap<string, ProjectOption>,
  kept: ReadonlyMap<string, Item>,
  variables: readonly string[],
  hasOthers: () => boolean,
  warnings: Diagnostic[],
): Map<string, Item> {
  for (const [name, { at }] of kept) {
    const close = nearest(name, declared.keys());
    if (declared.has(name) || (!close && hasOthers())) continue;
    const remedy = close ? `did you mean '${close}'?` : `'smake config ${name}=' forgets it`;
    warnings.push(warning(`the project has no option '${name}'`, remedy, at()));
  }
  const settings = new Map(kept);
  warnings.push(...mistypedVariables(variables, [...declared.keys()]));
  for (const [name, value] of assignmentsIn(variables)) {
    if (value.text === "") settings.delete(name);
    else settings.set(name, value);
  }
  return settings;
}

/**
 * Whether an option's variable is to be set to its default. It stays unset if the project asks whether it is set, as in
 * `${NAME:+WORD}`, or if smake itself reads it.
 */
function wantsDefault(text: string, name: string): boolean {
  return (
    usesVariable(text, name) && !TOOL_VARIABLES.test(name) && !new RegExp(String.raw`\$\{${name}:?[-+=?]`).test(text)
  );
}

/** What makes the variables the same as if every option had been given. `text` is that of the project file. */
export function optionVariables(
  declared: ReadonlyMap<string, ProjectOption>,
  kept: ReadonlyMap<string, Item>,
  variables: readonly string[],
  text: string,
): WithVariables["variables"] {
  const given = assignmentsIn(variables);
  const notGiven = [...kept].filter(
    ([name, value]) => !given.has(name) && /^\w+$/.test(name) && !value.text.includes("\0"),
  );
  const used = [...declared].filter(([name]) => name === "PREFIX" || wantsDefault(text, name));
  return {
    kept: Object.fromEntries(notGiven.map(([name, value]) => [name, value.text])),
    defaults: Object.fromEntries(used.map(([name, option]) => [name, option.defaultValue])),
  };
}

/** Shell text that sets another project's options before each of its commands, since they must not reach the root's. */
export function optionPrelude(
  declared: ReadonlyMap<string, ProjectOption>,
  settings: ReadonlyMap<string, Item>,
  text: string,
): string {
  const used = [...declared].filter(([name]) => (settings.has(name) ? usesVariable : wantsDefault)(text, name));
  const assignment = ([name, option]: (typeof used)[number]): string => {
    const setting = settings.get(name)?.text;
    return `${setting === undefined ? `[ -n "$${name}" ] || ` : ""}export ${name}=${quote(setting ?? option.defaultValue)}; `;
  };
  return used.map(assignment).join("");
}

/** A warning for each `NAME=VALUE` whose name is nearly an option's, or nearly one that smake reads. */
export function mistypedVariables(variables: readonly string[], options: readonly string[]): Diagnostic[] {
  return [...assignmentsIn(variables).keys()].flatMap((name) => {
    if (options.includes(name) || TOOL_VARIABLES.test(name)) return [];
    const close = [...options, "PREFIX", "DESTDIR", ...FLAG_VARIABLES].find((each) => isTypo(name, each));
    return close ? warning(`'${name}' is not an option, and only sets a variable`, `did you mean '${close}'?`) : [];
  });
}

export function withValues(
  declared: ReadonlyMap<string, ProjectOption>,
  settings: ReadonlyMap<string, Item>,
): Map<string, ProjectOption> {
  return new Map(
    [...declared].map(([name, option]) => {
      const setting = settings.get(name);
      const value = setting ? validValue(option, setting) : option.value;
      if (option.isFixed && value !== option.defaultValue) {
        throw badInput(
          `option '${name}' cannot be changed, since it was not carried over from CMake`,
          `import the project again, with 'smake import --force ${quote(`${name}=${setting?.text}`)}' and the words that the first line of smake.yaml gives`,
          setting?.at() ?? option.name.at(),
        );
      }
      return [name, { ...option, value }];
    }),
  );
}
