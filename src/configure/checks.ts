// Answers a project's `checks`. They compile or link and never run, so they work with any toolchain.

import { allOf } from "../base/collections.ts";
import { badInput } from "../base/diagnostic.ts";
import type { CheckResult } from "../engine/kinds/check.ts";
import type { QueryContext } from "../engine/queries.ts";
import type { Check, Project } from "../project/model.ts";
import type { CheckRequest } from "../toolchain/check.ts";
import type { ToolchainSpec } from "../toolchain/choose/spec.ts";
import { libraryWords } from "../toolchain/link/line.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import { UserFlags } from "../toolchain/user-flags.ts";
import { expandWords } from "../world/words.ts";

export interface CheckContext extends QueryContext {
  /** From -t, or from smake.local.yaml. */
  readonly chosenToolchain?: ToolchainSpec;
}

const EMPTY_PROGRAM = "int main(void);\nint main(void) { return 0; }";

/** Each answer is "1" or a number if the check holds, and empty if not. */
export async function answerChecks(
  names: Iterable<string>,
  project: Project,
  toolchain: Toolchain,
  context: CheckContext,
): Promise<Map<string, string>> {
  const checks = [...new Set(names)].flatMap((name) => project.checks?.get(name) ?? []);
  const answers = await allOf(checks.map((check) => answer(check, project, toolchain, context)));
  return new Map(checks.map(({ name }, i) => [name.text, answers[i] as string]));
}

async function answer(check: Check, project: Project, toolchain: Toolchain, context: CheckContext): Promise<string> {
  const { name, kind, subject, language } = check;
  const cwd = project.folder;
  const label = `check ${name.text}`;
  if (kind === "package") {
    const isThere = subject.text.includes("::")
      ? await (await import("../packages/cmake/packages.ts")).hasCmakePackage(subject, toolchain, cwd, context)
      : await (await import("../packages/pkg-config.ts")).hasPackage(subject, toolchain, label, cwd, context);
    return isThere ? "1" : "";
  }
  const tryOut = async (request: CheckRequest): Promise<CheckResult> =>
    context.queries.check(await toolchain.checkProgram(request), context.world);
  const plain: CheckRequest = {
    label,
    language,
    text: EMPTY_PROGRAM,
    links: kind === "symbol" || kind === "links",
    standards: project.defaults?.defaultStandard?.text.split(" ") ?? [],
    defines: [],
    flags: [],
    tested: [],
    libraries: [],
    userFlags: new UserFlags("", cwd, { ...context, purpose: "index" }, toolchain.flagSuffix),
  };
  const flags = await expandWords(check.flags, cwd, context);
  // These programs are smake's own, and the user's -Werror must not turn a warning about their style into a "no".
  const isQuiet = ["symbol", "sizeof", "value"].includes(kind) && !flags.some((word) => word.startsWith("-Werror"));
  const { succeeded, message } = await tryOut({
    ...plain,
    text: [...check.headers.map((header) => `#include <${header}>`), programFor(check)].join("\n"),
    defines: check.defines.map(({ text }) => text),
    flags: isQuiet ? [...flags, "-w"] : flags,
    tested: kind === "flag" ? await expandWords([subject], cwd, context) : [],
    libraries: await libraryWords(check.libraries, cwd, context),
  });
  if (succeeded && kind !== "sizeof" && kind !== "value") return "1";
  if (succeeded && message !== undefined) return `${BigInt(message.replace("+", ""))}`;
  if (succeeded)
    throw badInput(
      `${label} compiled, but its value is not in the object`,
      "take out the flags that change what is written",
      name.at(),
    );

  // A compiler that fails at everything has not answered the question.
  const control = await tryOut({ ...plain, label: "check of the compiler itself" });
  if (control.succeeded) return "";
  throw badInput(
    `${label} cannot be made, since even an empty program does not ${plain.links ? "link" : "compile"}`,
    control.output.trim(),
    name.at(),
  );
}

function programFor({ kind, subject: { text }, headers }: Check): string {
  if (kind === "compiles" || kind === "links") return text;
  if (kind === "sizeof") return `#include <stddef.h>\n${tellingValue(`sizeof(${text})`, headers.length === 0)}`;
  if (kind === "value") return tellingValue(text, false);
  if (kind !== "symbol") return EMPTY_PROGRAM;
  // glibc has stubs for what the kernel lacks, which link and always fail.
  const stub = text.includes(":")
    ? ""
    : `#include <limits.h>\n#if defined __stub_${text} || defined __stub___${text}\n#error\n#endif\n`;
  if (headers.length > 0) {
    const use = `((int *)(__UINTPTR_TYPE__)&${text})[count]`;
    const body = text.includes(":") ? `return ${use};` : `#ifdef ${text}\nreturn count;\n#else\nreturn ${use};\n#endif`;
    return `${stub}int main(int count, char **words) {\n(void)words;\n${body}\n}`;
  }
  // Under a name of its own, it clashes with no built-in function.
  return `${stub}#define TEXT(x) #x\n#define PREFIX(x) TEXT(x)\nextern char smake_symbol(void) __asm__(PREFIX(__USER_LABEL_PREFIX__) "${text}");\nint main(void) { return smake_symbol(); }`;
}

/** Spells the value in the object, digit by digit. A type that no header is named for may be one of the usual ones. */
function tellingValue(expression: string, withUsualTypes: boolean): string {
  const usual = ["stdint.h", "sys/types.h"].map((name) => `#if __has_include(<${name}>)\n#include <${name}>\n#endif\n`);
  const digits = Array.from({ length: 20 }, (_, i) => `(char)('0' + SMAKE_SIZE / (__UINTMAX_TYPE__)1e${19 - i} % 10)`);
  return `${withUsualTypes ? usual.join("") : ""}#define SMAKE_VALUE (${expression.replaceAll("\n", " ")})
#define SMAKE_NEGATIVE (SMAKE_VALUE < 1 && SMAKE_VALUE != 0)
#define SMAKE_SIZE (SMAKE_NEGATIVE ? -(__UINTMAX_TYPE__)SMAKE_VALUE : (__UINTMAX_TYPE__)SMAKE_VALUE)
typedef char smake_is_constant[SMAKE_VALUE ? 1 : 2];
extern char smake_message[];
char smake_message[] = {'S', 'M', 'A', 'K', 'E', '[', SMAKE_NEGATIVE ? '-' : '+', ${digits.join(", ")}, ']'};`;
}
