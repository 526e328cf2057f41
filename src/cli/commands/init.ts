// `smake init`.

import { appendFileSync, lstatSync } from "node:fs";
import { basename } from "node:path";
import { badInput } from "../../base/diagnostic.ts";
import { readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { writeFile } from "../../base/write.ts";
import { compilationDatabase } from "../../export/compdb.ts";
import { Planner } from "../../plan/planner.ts";
import { DATABASE, PROJECT_FILES } from "../../project/locate.ts";
import { type Invocation, loader } from "../../workflow/invocation.ts";
import { planContext } from "../../workflow/steps/context.ts";
import { refreshDatabase } from "../../workflow/steps/database.ts";
import { select } from "../../workflow/steps/select.ts";
import type { CommandHandler } from "./handler.ts";

/** clangd keeps its index in .cache. */
const IGNORED = [".smake/", "smake.local.yaml", "compile_commands.json", ".cache/"];

export function helloWorld(cxx: boolean): string {
  return cxx
    ? '#include <iostream>\n\nint main() {\n  std::cout << "Hello, world!\\n";\n}\n'
    : '#include <stdio.h>\n\nint main(void) {\n  puts("Hello, world!");\n  return 0;\n}\n';
}

function projectFile(name: string, cxx: boolean): string {
  const key = /^[A-Za-z_][\w.+-]*$/.test(name) ? name : JSON.stringify(name);
  return `builds:\n  ${key}:\n    sources: src/**/*.${cxx ? "cpp" : "c"}\n    standard: ${cxx ? "gnu++17" : "gnu17"}\n    flags: -Wall -Wextra\n`;
}

/** Writes into the current folder, even if a parent has a project. NAME is the program's. */
export const init: CommandHandler = async (invocation, args) => {
  const { request, reporter } = invocation;
  const { words, folder, dryRun } = request;
  if (words.length > 1) throw badInput("'init' takes one name", "put quotes around a name with spaces");
  const cxx = args.has("cxx");
  process.chdir(folder);
  const exists = (name: string): boolean => lstatSync(name, { throwIfNoEntry: false }) !== undefined;
  const existing = PROJECT_FILES.find(exists);
  if (existing) {
    throw badInput(`${existing} already exists, and 'init' overwrites nothing`, "run 'smake' to build this project");
  }

  const usual: Record<string, string> = {
    [`src/main.${cxx ? "cpp" : "c"}`]: helloWorld(cxx),
    ".gitignore": IGNORED.map((line) => `${line}\n`).join(""),
    [DATABASE]: compilationDatabase([]),
    // It comes last, since it would block a second try.
    "smake.yaml": projectFile(words[0] || basename(folder) || "app", cxx),
  };
  const names = Object.keys(usual).filter((name) => !exists(name));
  for (const name of Object.keys(usual))
    if (!names.includes(name) && name !== ".gitignore") reporter.say(`keeping ${name}`);
  const rules = readText(".gitignore");
  const isListed = (line: string): boolean =>
    rules.split(/\r?\n/).some((old) => old.replaceAll("/", "") === line.replaceAll("/", ""));
  const unlisted = statOf(".gitignore")?.isFile() ? IGNORED.filter((line) => !isListed(line)) : [];
  if (!dryRun) {
    if (unlisted.length > 0)
      appendFileSync(".gitignore", `${/[^\n]$/.test(rules) ? "\n" : ""}${unlisted.join("\n")}\n`);
    for (const name of names) writeFile(name, usual[name] as string);
    if (names.includes(DATABASE)) await fillDatabase(invocation);
  }
  if (unlisted.length > 0) reporter.say(`${dryRun ? "would add" : "added"} ${unlisted.join(", ")} to .gitignore`);
  reporter.say(`${dryRun ? "would write" : "wrote"} ${names.reverse().join(", ")}; now try 'smake run'`);
  return 0;
};

/** So that an editor has the flags at once. Without a compiler, the first build fills it. */
async function fillDatabase(invocation: Invocation): Promise<void> {
  const request = { ...invocation.request, words: [] };
  const loaded = await loader(request, { root: request.folder, file: "smake.yaml" })();
  const selection = await select({ ...invocation, request }, loaded);
  const context = planContext(invocation, selection, [...selection.warnings]);
  await refreshDatabase(await new Planner(loaded.project, context).plan(selection.goals), selection, context);
}
