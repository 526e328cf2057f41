// Finds the options that a command does not use. The up-to-date build runs this too.

import type { Command } from "../workflow/request.ts";
import type { Arguments } from "./arguments.ts";

const BUILDING = "default build run test watch install uninstall tidy";
const PLANNING = `${BUILDING} export path list config`;
const FETCHING = `${PLANNING} add update fetch import`;

/** The commands that use each option. The rest, such as -q, hold for all. */
const USERS = {
  mode: `${PLANNING} add`,
  toolchain: `${PLANNING} add import`,
  jobs: `${FETCHING} makefile`,
  "keep-going": BUILDING,
  explain: `${PLANNING} add import`,
  "no-cache": FETCHING,
  fast: `${BUILDING} path list`,
  trace: BUILDING,
  offline: FETCHING,
  locked: FETCHING,
  output: "export import makefile",
  force: "export import makefile test",
  poll: "watch",
  to: "add",
  name: "add",
  preset: "import",
  json: "list cache config",
  junit: "test",
  cxx: "init",
  fix: "tidy",
  here: "default run watch",
} as const;

/** As they are spelled in full. */
export function idleOptions({ has, passed }: Arguments, command: Command | "default", isWatched: boolean): string[] {
  const isUsed = (users: string): boolean =>
    users.split(" ").some((user) => user === command || (isWatched && user === "watch"));
  const idle = (Object.keys(USERS) as (keyof typeof USERS)[]).filter((name) => has(name) && !isUsed(USERS[name]));
  const takesWords = isUsed("default build run test install");
  return [...idle.map((name) => `--${name}`), ...(passed.length > 0 && !takesWords ? ["what follows --"] : [])];
}
