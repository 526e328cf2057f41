// Fifty checks, made by smake and by CMake, and what they cost a build with nothing to do.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTurn, measure, SMAKE } from "./measure.mjs";

const HEADERS =
  `dlfcn.h fcntl.h inttypes.h memory.h stdint.h stdlib.h strings.h string.h sys/stat.h sys/types.h unistd.h poll.h
  sys/mman.h sys/epoll.h sys/socket.h pthread.h windows.h io.h sys/event.h direct.h`.split(/\s+/);
const SYMBOLS =
  `fseeko:stdio.h snprintf:stdio.h getline:stdio.h mmap:sys/mman.h poll:poll.h strdup:string.h strnlen:string.h
  memmove:string.h getpagesize:unistd.h fsync:unistd.h fork:unistd.h clock_gettime:time.h nanosleep:time.h gmtime_r:time.h
  setenv:stdlib.h mkstemp:stdlib.h kqueue:unistd.h _wfopen:stdio.h fopen_s:stdio.h gmtime_s:time.h`.split(/\s+/);
const TYPES = ["int", "long", "void *", "size_t", "off_t"];
const FLAGS = ["-Wshadow", "-Wvla", "-fvisibility=hidden", "-fstack-protector", "-Wthread-safety"];

/** Each check as smake and as CMake spell it, with NAME for its name. */
const CHECKS = [
  ...HEADERS.map((header) => [{ header }, `check_include_file(${header} NAME)`]),
  ...SYMBOLS.map((pair) => pair.split(":")).map(([symbol, header]) => [
    { symbol, header },
    `check_symbol_exists(${symbol} ${header} NAME)`,
  ]),
  ...TYPES.map((sizeof) => [{ sizeof }, `check_type_size("${sizeof}" NAME)`]),
  ...FLAGS.map((flag) => [{ flag }, `check_c_compiler_flag(${flag} NAME)`]),
];

export async function checkFigures(top, runs = 5) {
  const root = join(top, "checks");
  const cmakeLists = (checks) => `cmake_minimum_required(VERSION 3.16)\nproject(app C)
${["IncludeFile", "SymbolExists", "TypeSize", "CCompilerFlag"].map((name) => `include(Check${name})`).join("\n")}
${checks.map(([, line], i) => line.replace("NAME", `C${i}`)).join("\n")}\nconfigure_file(${root}/config.in config.h)\n`;
  const smakeYaml = (checks, more) =>
    JSON.stringify({
      checks: Object.fromEntries(checks.map(([check], i) => [`C${i}`, check])),
      builds: { app: { sources: "main.c", ...more } },
    });
  const files = {
    "config.in": CHECKS.map((_, i) => `#cmakedefine C${i} @C${i}@\n`).join(""),
    "main.c": "int main(void) { return 0; }\n",
    "CMakeLists.txt": cmakeLists(CHECKS),
    "none/CMakeLists.txt": cmakeLists([]),
    "smake.yaml": smakeYaml(CHECKS, { configure: { "config.h": "config.in" } }),
    "none.yaml": smakeYaml([]),
  };
  mkdirSync(join(root, "none"), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
  const smake = (...args) => measure([process.execPath, SMAKE, "--no-cache", ...args], root);
  const afresh = (folder, work) => () => {
    rmSync(join(root, folder), { recursive: true, force: true });
    return work();
  };
  const first = await inTurn(runs, {
    smake: afresh(".smake", () => smake("config")),
    cmake: afresh("out", () => measure(["cmake", "-GNinja", "-Bout"], root)),
    bare: afresh("out-none", () => measure(["cmake", "-GNinja", "-Snone", "-Bout-none"], root)),
  });
  const [withChecks, without] = [() => smake("build"), () => smake("build", "-f", "none.yaml", "-B", "plain")];
  for (const warm of [withChecks, withChecks, without, without]) await warm();
  const [ours, theirs] = [".smake/builds/app/configured/config.h/config.h", "out/config.h"].map((path) =>
    readFileSync(join(root, path), "utf8"),
  );
  if (ours !== theirs) throw new Error("smake and CMake disagree on the answers");
  const idle = await inTurn(41, { withChecks, without });
  const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(3)} s`;
  console.log(`\nFifty checks (median of ${runs})
  smake, all of its run      ${seconds(first.smake)}  ${(first.smake / (first.cmake - first.bare)).toFixed(2)} × CMake
  CMake, less its run without them  ${seconds(first.cmake - first.bare)}
  nothing to do, with them   ${seconds(idle.withChecks)}  ${(idle.withChecks / idle.without).toFixed(2)} × without them (${seconds(idle.without)})`);
}
