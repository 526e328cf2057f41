// Names what CMake does beside compiling, linking, testing and installing. None of it is carried over, and a comparison of
// the two builds would not show it.

import { existsSync } from "node:fs";
import { groupBy } from "../../base/collections.ts";
import { readText } from "../../base/read.ts";
import { someOf } from "../../base/wording.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { BUILD, ownPathOf } from "../places.ts";
import type { Drafts } from "./draft.ts";

export function noteCommands(survey: CmakeSurvey, drafts: Drafts): void {
  const { calls, checks, touched, templates, gaps, source, build } = survey;
  drafts.gaps.push(...gaps.map((text) => text.replaceAll(source, ".").replaceAll(build, BUILD)));
  for (const path of touched.filter((each) => existsSync(each))) {
    const isGone = !existsSync(`${source}/${path}`);
    if (!isGone && readText(path) === readText(`${source}/${path}`)) continue;
    drafts.gaps.push(
      `CMake ${isGone ? "moves" : "rewrites"} ${path} while it configures, and smake uses it as it is${isGone ? "; move it away yourself" : ""}`,
    );
  }

  // Only the project's own folder is copied, so what CMake writes beside that reaches the user's files.
  const written = [
    ...templates.map((notes) => notes.get("to")),
    ...calls.map(({ name, args: [verb, path] }) => (name === "file" && verb === "WRITE" ? path : undefined)),
  ];
  for (const path of new Set(written.map((each) => each && ownPathOf(survey, each))))
    if (path?.startsWith("../") && !path.includes("/.git/") && existsSync(path))
      drafts.gaps.push(`CMake has written ${path}, outside the project's folder, and smake uses it as it is now`);

  const inMacros = macroWordsIn(calls);
  for (const [name, { sizeof }] of checks)
    if (sizeof && inMacros.includes(name))
      drafts.remarks.push(`the macro ${name} keeps the size that CMake has found here`);

  const named = calls.flatMap(({ name, args: [first = "", second = ""], args, place }) => {
    if (name === "externalproject_add")
      return { isGap: true, subject: first, text: `the external project * (${place}) is not built; see 'requires'` };
    if (name === "add_custom_command" && first === "TARGET")
      return { isGap: true, subject: second, text: `the custom command of * (${place}) is not run; see 'postlink'` };
    const isInAll = second === "ALL" && args.some((word) => word === "COMMAND" || word === "DEPENDS");
    return name === "add_custom_target"
      ? {
          isGap: isInAll,
          subject: first,
          text: isInAll ? `the custom target * (${place}) is not built; see 'generate'` : "*",
        }
      : [];
  });
  // A function or a loop may make dozens in one place.
  for (const [text, alike] of groupBy(named, (each) => each.text)) {
    const [first, ...others] = new Set(alike.map(({ subject }) => subject));
    if (alike[0]?.isGap) drafts.gaps.push(text.replace("*", () => someOf([first as string, ...others], 1)));
    else
      drafts.remarks.push(
        `custom targets that only run when named are left out: ${[first, ...others].slice(0, 8).join(", ")}`,
      );
  }
}

/** The trace has values in place of variables. A check that ends up in a macro usually gives it its name. */
export function macroWordsIn(calls: CmakeSurvey["calls"]): string[] {
  return calls.flatMap(({ name, args }) =>
    name.endsWith("_definitions")
      ? (args
          .join(" ")
          .replace(/(^| )-D/g, " ")
          .match(/\w+/g) ?? [])
      : [],
  );
}
