// The flags that the user gives in CFLAGS and its kin.
import { badInput } from "../base/diagnostic.ts";
import { implied } from "../base/item.ts";
import { readQuoting } from "../base/shell.ts";
import { expandWords, type WorldContext } from "../world/words.ts";

export const FLAG_VARIABLES: readonly string[] = ["CPPFLAGS", "CFLAGS", "CXXFLAGS", "LDFLAGS", "LDLIBS"];

export class UserFlags {
  /**
   * `written` is the text of the build's own flags. A variable that it mentions counts only there. It is undefined if
   * they hold all the variables already.
   */
  constructor(
    private readonly written: string | undefined,
    private readonly cwd: string,
    private readonly context: WorldContext,
    /** It follows each name. Undefined if no variable is meant for this toolchain. */
    private readonly suffix: string | undefined,
  ) {}

  /** Those of the variables that are for smake to add. */
  among(variables: readonly string[]): string[] {
    const { written, suffix, context } = this;
    // An exported Makefile knows only the plain names.
    return written === undefined || suffix === undefined || (suffix !== "" && context.purpose === "export")
      ? []
      : variables.filter((name) => !new RegExp(`\\$\\{?${name}\\b`).test(written));
  }

  /** An export takes its flags from where it is built. As there, C++ gets CFLAGS unless CXXFLAGS is set. */
  async words(variables: readonly string[]): Promise<string[]> {
    const { world, purpose } = this.context;
    const words: string[] = [];
    for (const name of purpose === "export" ? [] : variables) {
      const fallback = name === "CXXFLAGS" ? this.among(["CFLAGS"]) : [];
      const text =
        [name, ...fallback].map((each) => world.env(each + this.suffix)).find((value) => value !== undefined) ?? "";
      const { unclosed } = readQuoting(text);
      if (unclosed) throw badInput(`a closing ${unclosed} is missing in $${name}`, `it is set to: ${text}`);
      words.push(...(await expandWords([implied(text)], this.cwd, this.context)));
    }
    return words;
  }
}
