// The goal with which an export installs.

import { dirname, isAbsolute } from "node:path";
import { operand } from "../base/paths.ts";
import { quote } from "../base/shell.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { PREFIX_LINE } from "../packages/describe/pc-file.ts";
import { isInProject } from "../plan/install/install.ts";
import { targetPath } from "../plan/layout.ts";
import type { NamedGoal, ScriptSource } from "./script.ts";

export function installation(
  { install: { steps, scripts } }: ScriptSource,
  defaults: readonly string[],
): Omit<NamedGoal, "name"> {
  const spelled = (path: string): string =>
    (isInProject(path) ? "" : isAbsolute(path) ? '"$DESTDIR"' : '"$DESTDIR${PREFIX:-/usr/local}"/') + quote(path);
  const folders = [...new Set(steps.map(({ to }) => dirname(to)))].map(
    (folder) => `umask 022 && mkdir -p ${spelled(folder)}`,
  );
  const copies = steps.map(({ from, to, executable, linkTo, namesPrefix }) =>
    namesPrefix
      ? `umask 022 && rm -f ${spelled(to)} && { ${PREFIX_LINE} && sed 1d ${quote(operand("", from))}; } >${spelled(to)}`
      : linkTo
        ? `ln -sf -- ${quote(linkTo)} ${spelled(to)}`
        : `install -m ${executable ? 755 : 644} -- ${quote(from)} ${spelled(to)}`,
  );
  const scripted = [...scripts]
    .flatMap(([name, commands]) => fillCommands(commands, targetPath(name)))
    .map((command) => `export PREFIX="\${PREFIX:-/usr/local}"; ${command}`);
  return {
    needs: [...new Set([...steps.map(({ from }) => from), ...(scripts.size > 0 ? defaults : [])])],
    commands: [...folders, ...new Set(copies), ...scripted],
  };
}
