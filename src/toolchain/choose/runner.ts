// What starts a program that was built for another platform.

import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import type { Item } from "../../base/item.ts";
import { quote, quoteCommand, wordsOf } from "../../base/shell.ts";
import { ask } from "../../process/capture.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import { toolchainSelectors } from "../flags/route.ts";
import { HOST, type Platform } from "../platform.ts";
import { watchSearchDirs } from "../probe/search-dirs.ts";

/** A command has a `<>` for the program. Without one, `problem` says why there is none. */
export interface Runner {
  readonly command?: string;
  /** The same under a debugger, if smake knows how. */
  readonly debugger?: string;
  readonly problem?: string;
}

const WINDOWS_RUNTIME = ["libstdc++-6.dll", "libgcc_s_seh-1.dll", "libgcc_s_dw2-1.dll", "libwinpthread-1.dll"];
/** Older Emscripten takes Node's `fetch` for a browser's, and then cannot load its own .wasm file. */
const WITHOUT_FETCH = "data:text/javascript,delete globalThis.fetch";

export async function findRunner(
  declared: Item | undefined,
  { system, cpu, programSuffix }: Platform,
  driver: Driver,
  flags: readonly string[],
  sysroot: string | undefined,
  world: World,
): Promise<Runner> {
  const foldersOf = (names: readonly string[]): Promise<string[]> => runtimeFolders(names, driver, flags, world);
  const root = async (): Promise<string> => sysroot ?? dirname((await foldersOf(["libc.so.6", "libc.so"]))[0] ?? "/");
  const missing = (program: string): Runner => ({ problem: `${program} is not installed` });
  if (declared) {
    const program = wordsOf(declared.text).find((word) => !/^\w+=/.test(word)) ?? "";
    if (/^[\w./+-]+$/.test(program) && !world.which(program)) return missing(`its runner, ${program},`);
    const command = /<>|\{\}/.test(declared.text) ? declared.text.replaceAll("{}", "<>") : `${declared.text} <>`;
    return { command, debugger: underGdb(command, system === "linux" ? await root() : undefined, world) };
  }
  if (system === "linux" && HOST.system === "linux") {
    const qemu = `qemu-${cpu === "x86" ? "i386" : cpu}`;
    const found = [qemu, `${qemu}-static`].find((name) => world.which(name));
    const command = found && `${quoteCommand([found, "-L", await root()])} <>`;
    return command ? { command, debugger: underGdb(command, await root(), world) } : missing(qemu);
  }
  if (system === "windows") {
    const wine = ["wine", "wine64"].find((name) => world.which(name));
    const path = quote((await foldersOf(WINDOWS_RUNTIME)).join(";"));
    return wine
      ? { command: `env WINEDEBUG="\${WINEDEBUG--all}" WINEPATH=${path}"\${WINEPATH:+;$WINEPATH}" ${wine} <>` }
      : missing("wine");
  }
  if (programSuffix === ".js")
    return {
      command: `${quoteCommand([world.which("node") ? "node" : process.execPath, "--import", WITHOUT_FETCH])} <>`,
    };
  return { problem: "its toolchain has no 'runner'" };
}

/** Where the compiler keeps those of these files that it has. */
function runtimeFolders(
  names: readonly string[],
  driver: Driver,
  flags: readonly string[],
  outer: World,
): Promise<string[]> {
  return outer.remember(["runtime", driver, flags, names], async (world) => {
    await watchSearchDirs(driver, toolchainSelectors(flags), world);
    const answers = await Promise.all(
      names.map((name) => ask([...driver.command, ...flags, `-print-file-name=${name}`], driver.cwd)),
    );
    const paths = answers
      .map(({ stdout }) => stdout.trim())
      .filter((path) => path[0] === "/" && world.kind(path) === "file");
    return [...new Set(paths.map((path) => realpathSync(dirname(path))))];
  });
}

/** qemu waits on a socket in a folder of its own, which no other user can reach, and ends when gdb does. */
function underGdb(command: string, root: string | undefined, world: World): string | undefined {
  if (!command.includes("qemu-")) return undefined;
  if (!world.which("gdb-multiarch"))
    return "echo 'smake: error: debugging under qemu needs gdb-multiarch, which is not installed' >&2; exit 2";
  const waiting = /qemu-system-/.test(command)
    ? command.replace(/qemu-system-\S+/, '$& -S -gdb unix:"$d/s",server=on,wait=off')
    : `QEMU_GDB="$d/s" ${command}`;
  const gdb = `gdb-multiarch -q ${root === undefined ? "" : `-ex ${quote(`set solib-search-path ${root}/lib`)} -ex 'set sysroot /' `}`;
  return [
    "under_gdb() { d=$(mktemp -d) || exit",
    `${waiting.replace("<>", '"$@"')} & q=$!`,
    'while [ ! -S "$d/s" ] && kill -0 $q 2>/dev/null; do sleep 0.05; done',
    `${gdb}-ex "target remote $d/s" "$1"`,
    's=$?; kill -KILL $q 2>/dev/null; rm -r "$d"; return $s; }',
    "under_gdb <>",
  ].join("; ");
}
