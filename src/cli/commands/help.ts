// `smake --help` and `smake --version`.

import type { Arguments } from "../arguments.ts";
import { print } from "./handler.ts";

const HELP = `smake builds and runs C and C++ projects.

Usage:
  smake [TARGET...] [-m MODE] [-- ARG...]   build, then run the mode's postbuild
  smake build [TARGET...]                   build only
  smake run [TARGET] [-- ARG...]            build, then the postbuild or the program
                                            with --here, in the folder that you are in
  smake test [TARGET...] [--junit FILE]     build and run the tests; -m coverage adds a report
  smake tidy [TARGET...] [--fix]            check the sources with clang-tidy
  smake watch [TARGET...] [--poll]   (-w)   build and run again on every save;
                                            also build, run or test with --watch
  smake list [--json]                (-l)   show targets and their modes
  smake path [TARGET]                       print where the result is
  smake config [NAME=VALUE...] [--json]     show options and checks, or keep options
  smake clean                        (-C)   remove all that smake wrote
  smake install [TARGET...]          (-I)   install under PREFIX, within DESTDIR
  smake uninstall [TARGET...]               remove what install wrote
  smake init [NAME] [--cxx]                 start a project in this folder
  smake import [--force] [--preset NAME]    write smake.yaml from a CMake project
  smake add URL[@REF] [--to BUILD]          use a library; --name gives its name
  smake update [NAME...]                    move the pins in smake.lock
  smake fetch                               only download what is required
  smake cache [clear] [--json]              show or empty the cache and the store
  smake export compdb                (-G)   write compile_commands.json
  smake export make|ninja|dot|yaml          write the project for another tool;
                                            -g is 'export make'
  smake makefile [--help]                   scan this folder and write a Makefile
  smake crypt CHAIN [FILE] [--help]         encode, hash or encrypt, as 'embed' does
  smake --completion bash|zsh               print the shell's completion script

No target, or 'all', means every target, and a glob such as 'net_*' those that match.
A target named like a command wins; --WORD, as in --test, always means the command.

Options:
  -m, --mode MODE     the project's own, or release, debug, sanitize, coverage,
                      gdb, lldb, valgrind
  -t, --toolchain T   the project's own, or host, wasm, a compiler such as clang,
                      or a triple such as aarch64-linux-gnu
  -j, --jobs N        jobs at once (default: $SMAKE_JOBS, or the usable cores)
  -k, --keep-going    after a failure, build whatever else can be built
  -n, --dry-run       show what would run, and change nothing
  -v, --verbose       show commands
  -q, --quiet         show only warnings and errors
      --explain       say why each job runs
      --audit         run every command under strace, and list the files
                      that it uses without smake knowing
      --no-cache      neither read nor write the compile cache
      --offline       download nothing
      --locked        fail if smake.lock would change
      --fast          batch sources, precompile headers, link with mold or lld
      --trace FILE    write a Chrome trace of the build
  -f, --file FILE     read this project file
  -C DIR              change to this folder first
  -B DIR              keep all that is built there, and not in .smake
  -o FILE             where an export goes; '-' prints it
      --force         let an export replace a file that smake did not generate
      --color WHEN    auto, always or never
  -h, --help          show this
  -V, --version       show the version
  NAME=VALUE          set one of the project's options, or a variable such as
                      CC=clang or PREFIX=/opt

A project file, smake.yaml, can be as short as this, or missing altogether:
  builds:
    app:
      sources: src/*.c
`;

export function help(args: Arguments): number {
  return print(args.has("help") ? HELP : `smake ${SMAKE_VERSION}\n`);
}
