// `smake init`.
import { lstatSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { badInput } from "../../base/diagnostic.ts";
import { PROJECT_FILES } from "../../project/locate.ts";
import type { CommandHandler } from "../dispatch.ts";

export function helloWorld(cxx: boolean): string {
  return cxx
    ? '#include <iostream>\n\nint main() {\n  std::cout << "Hello, world!\\n";\n}\n'
    : '#include <stdio.h>\n\nint main(void) {\n  puts("Hello, world!");\n  return 0;\n}\n';
}

function projectFile(name: string, cxx: boolean): string {
  const key = /^[A-Za-z_][\w.+-]*$/.test(name) && !/^null$/i.test(name) ? name : JSON.stringify(name);
  return `builds:\n  ${key}:\n    sources: src/**/*.${cxx ? "cpp" : "c"}\n    standard: ${cxx ? "c++17" : "c17"}\n    flags: -Wall -Wextra\n`;
}

/** Writes into the current folder, even if a parent has a project. NAME is the program's. */
export const init: CommandHandler = async ({ request: { words, folder }, reporter }, args) => {
  if (words.length > 1) throw badInput("'init' takes one name", "put quotes around a name with spaces");
  const cxx = args.has("cxx");
  const exists = (name: string): boolean => lstatSync(join(folder, name), { throwIfNoEntry: false }) !== undefined;
  const existing = PROJECT_FILES.find(exists);
  if (existing) {
    throw badInput(`${existing} already exists, and 'init' overwrites nothing`, "run 'smake' to build this project");
  }

  const source = `src/main.${cxx ? "cpp" : "c"}`;
  const files = new Map([["smake.yaml", projectFile(words[0] || basename(folder) || "app", cxx)]]);
  if (exists(source)) reporter.say(`keeping ${source}`);
  else files.set(source, helloWorld(cxx));
  if (!args.has("dry-run")) {
    mkdirSync(join(folder, "src"), { recursive: true });
    // The project file comes last, since it would block a second try.
    for (const [name, text] of [...files].reverse()) writeAtomically(join(folder, name), text);
  }
  reporter.say(
    `${args.has("dry-run") ? "would write" : "wrote"} ${[...files.keys()].join(" and ")}; now try 'smake run'`,
  );
  return 0;
};
