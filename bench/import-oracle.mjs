// Builds, tests and installs one project with CMake and with smake after an import, and names what differs. It shares no code
// with the import, and looks only at what comes out: preprocessed sources, verdicts and installed files.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";

const PREFIX = "/opt/corpus";

/** `top` has the project in `top/source`, and its CMakeLists.txt in `subdir` of that. Both tools get the `settings`. */
export function compareImport(top, { subdir = "", settings = [] }, smakePath) {
  const env = { ...process.env, SMAKE_CACHE_DIR: `${top}/cache` };
  const run = (cwd, program, ...words) => {
    const result = spawnSync(program, words, { cwd, env, encoding: "utf8", maxBuffer: 2 ** 30 });
    if (program !== "sh")
      writeFileSync(`${top}/log`, `$ ${program} ${words.join(" ")}\n${result.stdout}${result.stderr}`, { flag: "a" });
    return result;
  };
  cpSync(`${top}/source`, `${top}/smakes`, { recursive: true, verbatimSymlinks: true });
  const [theirs, ours, build] = [resolve(top, "source", subdir), resolve(top, "smakes", subdir), `${top}/build`];
  const smake = (...words) => run(ours, process.execPath, smakePath, ...words);

  const began = performance.now();
  const imported = smake("import", ...settings);
  const seconds = Math.round((performance.now() - began) / 1000);
  const named = imported.stderr.match(/(?<=not carried over: ).*/g) ?? [];
  const [, working = 0, options = 0] = /(\d+) of (\d+) options? carried/.exec(imported.stderr) ?? [];

  run(
    top,
    "cmake",
    "-GNinja",
    "-S",
    theirs,
    "-B",
    build,
    "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
    `-DCMAKE_INSTALL_PREFIX=${PREFIX}`,
    ...settings.map((setting) => `-D${setting}`),
  );
  if (run(build, "ninja").status !== 0) throw new Error(`CMake cannot build ${top}`);
  const builds = imported.status === 0 && smake("build", `PREFIX=${PREFIX}`).status === 0;
  const found = [];
  const differ = (kind, a, b) => {
    for (const key of new Set([...a.keys(), ...b.keys()])) if (a.get(key) !== b.get(key)) found.push({ kind, key });
  };

  if (builds) {
    smake("export", "compdb", `PREFIX=${PREFIX}`);
    const compiled = preprocessed(`${build}/compile_commands.json`, `${top}/source`, run);
    differ("source", compiled, preprocessed(`${ours}/compile_commands.json`, `${top}/smakes`, run, compiled));

    const verdicts = (passed, failed) => new Map(Object.entries({ passed, failed }));
    const ctest = run(build, "ctest", "-j2").stdout;
    const tested = smake("test", `PREFIX=${PREFIX}`).stderr;
    const count = (text, pattern) => text.match(pattern)?.length ?? 0;
    differ(
      "test",
      verdicts(count(ctest, /Test +#.* Passed /g), count(ctest, /Test +#.*\*\*\*(Failed|Exception|Timeout)/g)),
      verdicts(count(tested, /^pass /gm), count(tested, /^FAIL /gm)),
    );

    run(build, "env", `DESTDIR=${top}/their-stage`, "cmake", "--install", ".");
    if (existsSync(`${top}/their-stage`)) smake("install", `PREFIX=${PREFIX}`, `DESTDIR=${top}/our-stage`);
    const [theirFiles, ourFiles] = ["their", "our"].map((whose) => installed(`${top}/${whose}-stage${PREFIX}`, run));
    // Nobody can have asked for the version of a package that had none.
    for (const [key, value] of theirFiles)
      if (key.startsWith("the version") && value === undefined) ourFiles.delete(key);
    differ("installed", theirFiles, ourFiles);
  }
  const isNamed = ({ kind, key }) =>
    named.some(
      (line) =>
        line.includes(kind === "test" ? "test" : basename(key)) ||
        (kind === "source" && /compile|rewrites|moves/.test(line)),
    );
  return {
    builds,
    seconds,
    named,
    found,
    silent: found.filter((each) => !isNamed(each)),
    working: Number(working),
    options: Number(options),
  };
}

/** For each source, the digests of what the compiler sees in each build that has it, its own macros too. */
function preprocessed(database, tree, run, only) {
  const digests = new Map();
  for (const { directory, file, command, arguments: words, output } of JSON.parse(readFileSync(database, "utf8"))) {
    const line = command ?? words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
    const path = resolve(directory, file);
    const key = path.startsWith(`${tree}/`) && !path.includes("/.smake/") ? relative(tree, path) : basename(path);
    // CMake lists the sources of targets that it builds only when they are named.
    const object = output ?? / -o (\S+)/.exec(line)?.[1] ?? "";
    if (only ? !only.has(key) && !existsSync(resolve(directory, object)) : !existsSync(resolve(directory, object)))
      continue;
    const { stdout } = run(directory, "sh", "-c", `${line.replace(/ '?-o'? \S+/, "")} -E -P -dD -w`);
    // __FILE__ is spelled as the command names the file.
    const lines = stdout
      .replaceAll(tree, "")
      .replace(/"[^"\s]*?([\w+-]+\.(c|cc|cpp|cxx|h|hpp|inc))"/g, '"$1"')
      .split("\n");
    const [macros, code] = [
      lines.filter((each) => each.startsWith("#define")).sort(),
      lines.filter((each) => /^[^#]/.test(each)),
    ];
    const digest = createHash("sha256")
      .update([...new Set(macros), ...code].join("\n"))
      .digest("hex");
    digests.set(key, new Set([...(digests.get(key) ?? []), digest]));
  }
  return new Map([...digests].map(([key, all]) => [key, [...all].sort().join()]));
}

/** Each file with its text, or with what pkg-config or find_package makes of it. Of a library or a program, its symbols count. */
function installed(prefix, run) {
  const files = new Map();
  const names = existsSync(prefix)
    ? readdirSync(prefix, { recursive: true }).filter((name) => !lstatSync(`${prefix}/${name}`).isDirectory())
    : [];
  const configs = names.filter((name) => /(Config|-config)\.cmake$/.test(name));
  for (const name of names) {
    const path = `${prefix}/${name}`;
    if (name.endsWith(".cmake") && configs.some((config) => dirname(config) === dirname(name))) continue;
    const bytes = existsSync(path) ? readFileSync(path) : Buffer.from("");
    const ask = (command) => run(prefix, "sh", "-c", command).stdout.replaceAll(prefix, PREFIX);
    const pkgConfig = `for what in --modversion --cflags --libs '--libs --static'; do PKG_CONFIG_PATH=${dirname(path)} pkg-config $what ${path}; done`;
    const symbols = `nm -g --defined-only ${path} | awk 'NF == 3 { print $3 }' | sort -u; readelf -d ${path} | grep SONAME`;
    files.set(
      name,
      name.endsWith(".pc") ? ask(pkgConfig).replace(/\/+/g, "/") : bytes.includes(0) ? ask(symbols) : bytes.toString(),
    );
  }
  for (const config of configs) {
    const name = basename(config).replace(/(Config|-config)\.cmake$/, "");
    const said = targetsOf(name, prefix, dirname(config), run);
    files.set(
      `the package ${name.toLowerCase()}`,
      said
        .match(/(?<=-- found ).*/g)
        ?.sort()
        .join(),
    );
    files.set(`the version of ${name.toLowerCase()}`, /-- version (.+)/.exec(said)?.[1]);
  }
  return files;
}

function targetsOf(name, prefix, folder, run) {
  const user = `${prefix}-user-${name}`;
  mkdirSync(user);
  // The package may name its files by the prefix for which it was installed.
  run(prefix, "sh", "-c", `sed -i 's|${PREFIX}|${prefix}|g' ${folder}/*.cmake`);
  writeFileSync(
    `${user}/CMakeLists.txt`,
    `cmake_minimum_required(VERSION 3.21)
project(user C CXX)
find_package(${name} REQUIRED CONFIG PATHS ${prefix}/${folder} NO_DEFAULT_PATH)
get_directory_property(targets IMPORTED_TARGETS)
foreach(target IN LISTS targets)
  get_target_property(folders \${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders MATCHES "-stage" OR target MATCHES "${name}")
    message(STATUS "found \${target}")
  endif()
endforeach()
message(STATUS "version \${${name}_VERSION}")`,
  );
  return run(user, "cmake", ".").stdout;
}
