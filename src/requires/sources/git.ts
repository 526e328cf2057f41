// Fetches one commit of a git repository, with its submodules.

import { existsSync, readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { badInput, EXIT_FAILED, SmakeError } from "../../base/diagnostic.ts";
import { suggestion } from "../../base/suggest.ts";
import type { Captured } from "../../process/capture.ts";
import { stream } from "../../process/stream.ts";
import type { Requirement } from "../../project/model.ts";
import { removeTree } from "../store.ts";
import { proxyEnvironment } from "./download.ts";

const COMMIT = /^[\da-f]{40}$/i;
/** Under a git hook, these would lead git to the user's own repository. */
const OWN_REPOSITORY = [
  "GIT_DIR",
  "GIT_WORK_TREE",
  "GIT_INDEX_FILE",
  "GIT_OBJECT_DIRECTORY",
  "GIT_COMMON_DIR",
  "GIT_NAMESPACE",
];

export async function git(
  args: readonly string[],
  cwd: string,
  cancel: AbortSignal,
  allowsFiles = true,
): Promise<Captured> {
  const text = { stdout: "", stderr: "" };
  const settings = ["core.autocrlf=false", "core.hooksPath=/dev/null", "advice.detachedHead=false"].flatMap(
    (setting) => ["-c", setting],
  );
  const status = await stream(["git", ...settings, ...args], {
    cwd,
    cancel,
    env: {
      ...Object.fromEntries(OWN_REPOSITORY.map((name) => [name, undefined])),
      ...proxyEnvironment(),
      GIT_CEILING_DIRECTORIES: dirname(cwd),
      GIT_TERMINAL_PROMPT: "0",
      // Other transports run commands. A repository from elsewhere must not name a file here as its submodule.
      GIT_ALLOW_PROTOCOL: `git:http:https:ssh${allowsFiles ? ":file" : ""}`,
    },
    onOutput(bytes, name) {
      text[name] += bytes.toString();
    },
  });
  return { status, ...text };
}

export function commitNamedBy({ ref }: Requirement): string | undefined {
  return ref && COMMIT.test(ref.text) ? ref.text.toLowerCase() : undefined;
}

function addressOf({ git: address, folder }: Requirement): { address: string; isLocal: boolean } {
  const text = address?.text ?? "";
  const isPath = !/^[^/]*:/.test(text);
  return { address: isPath ? resolve(folder, text) : text, isLocal: isPath || text.startsWith("file:") };
}

function cannotFetch({ name, git: address }: Requirement, { stderr }: Captured): SmakeError {
  const said = stderr
    .split("\n")
    .filter((line) => line.trim() !== "")
    .slice(0, 4)
    .join("\n  ");
  return new SmakeError(
    [
      {
        severity: "error",
        message: `cannot fetch '${name.text}' from ${address?.text}`,
        remedy: said,
        place: address?.at(),
      },
    ],
    EXIT_FAILED,
  );
}

/** What the ref stands for now. Undefined for a shortened commit, which only a fetch can tell. */
export async function currentCommit(
  requirement: Requirement,
  scratch: string,
  cancel: AbortSignal,
): Promise<string | undefined> {
  const listing = await git(["ls-remote", "--", addressOf(requirement).address], scratch, cancel);
  if (listing.status !== 0) throw cannotFetch(requirement, listing);
  const refs = new Map(
    [...listing.stdout.matchAll(/^(\w+)\t(.*)$/gm)].map(([, commit = "", name = ""]) => [name, commit]),
  );
  const { text = "HEAD", at = requirement.name.at } = requirement.ref ?? {};
  const names = [text, `refs/tags/${text}`, `refs/heads/${text}`].flatMap((name) => [`${name}^{}`, name]);
  const commit = names.map((name) => refs.get(name)).find((found) => found !== undefined);
  if (commit !== undefined || /^[\da-f]{4,}$/i.test(text)) return commit;
  const known = [...refs.keys()].flatMap((name) => /^refs\/(?:tags|heads)\/([^^]*)$/.exec(name)?.[1] ?? []);
  throw badInput(
    `${requirement.git?.text} has no tag or branch '${text}'`,
    suggestion(text, known.reverse(), "tags and branches"),
    at(),
  );
}

/** Fills the empty `folder`, and resolves to the full name of the commit. */
export async function checkOut(
  requirement: Requirement,
  commit: string,
  folder: string,
  cancel: AbortSignal,
): Promise<string> {
  const { address, isLocal } = addressOf(requirement);
  // The user's own settings may lead an address to a mirror on this machine.
  const run = (...args: string[]): Promise<Captured> => git(args, folder, cancel, isLocal || args[0] !== "submodule");
  const must = async (...args: string[]): Promise<string> => {
    const result = await run(...args);
    if (result.status !== 0) throw cannotFetch(requirement, result);
    return result.stdout.trim();
  };
  await must("init", "-q", "--template=");
  await must("config", "--", "remote.origin.url", address);
  // Not every server gives out a single commit.
  if (!COMMIT.test(commit) || (await run("fetch", "-q", "--depth=1", "origin", commit)).status !== 0) {
    await must("fetch", "-q", "origin", "+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/fetched/*");
  }
  const found = (await run("rev-parse", "--verify", "-q", `${commit}^{commit}`)).stdout.trim();
  if (!found.startsWith(commit.toLowerCase())) {
    const remedy = `if its history has been rewritten, 'smake update ${requirement.name.text}' pins what is there now`;
    throw badInput(
      `${requirement.git?.text} has no commit ${commit}`,
      remedy,
      (requirement.ref ?? requirement.name).at(),
    );
  }
  await must("checkout", "-q", "--detach", found);
  if (existsSync(`${folder}/.gitmodules`)) await must("submodule", "update", "-q", "--init", "--recursive");
  removeRepositories(folder);
  return found;
}

function removeRepositories(folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.name === ".git") removeTree(`${folder}/.git`);
    else if (entry.isDirectory()) removeRepositories(`${folder}/${entry.name}`);
  }
}
