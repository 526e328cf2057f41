// Decides by their names how a library's switches are set. Each project has names of its own, and its tool lists them.

import { looseName } from "../../bare/library.ts";

const EXTRAS =
  /(^|_)((unit_?)?test(s|ing|suite)?|examples?|samples?|demos?|bench(marks?)?|docs?|documentation|doxygen|man_?pages?|fuzz(ers?|ing)?|regress(ion)?|werror|warnings?_as_errors?|fatal_warnings)$/;

/** FLOAT_SAMPLES and PROCESS_SHARED are features. Such a word counts only after a verb, or right after the project's name. */
const FEATURE =
  /^[^_]+_(.*_)?(?!(build|with|enable|install|compile|make|no|disable|skip|without|as|is|cpp|cxx|c)_)[a-z]+_(samples?|shared)$/i;

/** Whether a switch should be on, if it only adds tests, examples or manuals, or makes errors of warnings. */
export function valueForExtra(option: string): boolean | undefined {
  const name = option.replace(/(?<=[a-z])(?=[A-Z])|-/g, "_").toLowerCase();
  return EXTRAS.test(name) && !FEATURE.test(name) && !/(^|_)(use|system|external)_/.test(name)
    ? /(^|_)(no|disable|skip|without)_/.test(name)
    : undefined;
}

/**
 * The values for those of `names` that add extras or make a shared library, and for those that make a static one in its
 * place.
 */
export function switchesFor(names: readonly string[]): Map<string, boolean> {
  const makes = (kind: string, name: string): boolean =>
    new RegExp(`(^|_)${kind}(_?lib(s|rary|raries)?)?$`, "i").test(name) &&
    !FEATURE.test(name) &&
    !/(^|_)(use|link|force|no|disable|skip|and|msvc)_/i.test(name);
  const hasShared = names.some((name) => makes("shared", name));
  return new Map(
    names.flatMap((name) => {
      const isOn = makes("shared", name) ? false : hasShared && makes("static", name) ? true : valueForExtra(name);
      return isOn === undefined ? [] : [[name, isOn] as const];
    }),
  );
}

/** The switches that smake and the user have left as they were, and whether each is on. */
export type Switches = readonly (readonly [name: string, isOn: boolean])[];

/** Advice to turn the switch whose name is most like `subject`. Undefined if none is like it. */
export function turnSwitch(switches: Switches, subject: string, library: string): string | undefined {
  const words =
    subject
      .toLowerCase()
      .replace(/\.\w+$/, "")
      .match(/[a-z\d]{3,}/g)
      ?.filter((word) => looseName(word) !== looseName(library)) ?? [];
  const likeness = ([name]: Switches[number]): number =>
    words.filter((word) => name.toLowerCase().includes(looseName(word))).length;
  const ranked = switches
    .filter((each) => likeness(each) > 0)
    .sort((a, b) => likeness(b) - likeness(a) || a[0].length - b[0].length);
  const [first, ...others] = ranked;
  const names = others.slice(0, 8).map(([name]) => name);
  const rest = names.length > 0 ? `; others are ${names.join(", ")}` : "";
  return first && `turn one of its switches, as in 'with: { ${first[0]}: ${first[1] ? "off" : "on"} }'${rest}`;
}
