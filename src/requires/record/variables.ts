// Finds the variables that steer a library's build.

import { basename } from "node:path";
import { isSystemPath } from "../../base/paths.ts";
import { readHead, readText } from "../../base/read.ts";
import { entriesOfTree } from "../sources/tree.ts";
import type { Observed } from "./recorder.ts";

/** Python takes the whole environment at once, so the recorder cannot see which of these Meson asks for. */
const OF_MESON = "CC_LD CXX_LD LD NM STRIP OBJCOPY CMAKE NINJA BOOST_ROOT BOOST_INCLUDEDIR BOOST_LIBRARYDIR".split(" ");

/** These describe the user's session, and differ from one terminal to the next. */
const OF_SESSION =
  /^(_.*|(OLD)?PWD|SHLVL|SHELL|PATH|CDPATH|HOME|USER(NAME)?|LOGNAME|HOSTNAME|MAIL|TERM(_\w+|INFO\w*|CAP)?|COLUMNS|LINES|(NO_|FORCE_|CLI|LS_|GCC_|CMAKE_)?COLOR\w*|DISPLAY|LANG(UAGE)?|TZ|TE?MP(DIR)?|CI|EDITOR|PAGER|PS\d|(LC|XDG|SSH|SUDO|GIT|SMAKE|NODE|NPM|CCACHE|TMUX|BASH|ZSH|DBUS|NINJA)_\w+|(HTTPS?|FTP|ALL|NO)_PROXY|M(AKE)?FLAGS|MAKELEVEL|MAKE_TERM\w+|VERBOSE|PYTHONUNBUFFERED)$/i;

/** A shell and make also take the whole environment, so the names are read from their scripts. */
const SCRIPT = /(^|\/)(configure|(GNU)?[Mm]ake[^/]*|meson\.build|CMakeLists\.txt)$|\.(sh|mk|make?|rules|py|pl|cmake)$/;
const MENTION =
  /\$[({]?([A-Za-z_]\w*)|^\s*(?:ifn?def\s+(\w+)|(\w+)\s*[?+]=)|(?:environ|getenv|ENV)[.\w]*[[({]['"]?(\w+)/gm;

/** `own` are the variables that smake has set or taken away for the tool. */
export function steeringVariables(source: string, observed: Observed, own: NodeJS.ProcessEnv): string[] {
  const outside = [...observed.started].filter((path) => path[0] === "/" && !isSystemPath(path));
  const inside = entriesOfTree({ folder: source, isUsers: false }).flatMap(({ name, kind }) =>
    kind === "file" && (SCRIPT.test(name) || !basename(name).includes(".")) ? `${source}/${name}` : [],
  );
  const scripts = [...inside, ...outside].filter((path) => SCRIPT.test(path) || readHead(path, 2).toString() === "#!");
  const names = new Set([...observed.variables, ...OF_MESON, ...scripts.flatMap(mentionedIn)]);
  return [...names].filter((name) => /^\w+$/.test(name) && !OF_SESSION.test(name) && !(name in own)).sort();
}

function mentionedIn(script: string): string[] {
  // To CMake, ${NAME} is a variable of its own.
  const text = /(CMakeLists\.txt|\.cmake)$/.test(script)
    ? readText(script).replace(/(?<![$\\])\$\{/g, "")
    : readText(script);
  const names = [...text.matchAll(MENTION)].map((match) => match.slice(1).find((name) => name) ?? "");
  // A script has thousands of variables of its own, by custom in small letters.
  return names.filter((name) => /^[A-Z][A-Z\d_]*$/.test(name) || name in process.env);
}
