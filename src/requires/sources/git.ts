// Fetches one commit of a git repository, with its submodules. The user's settings say how to reach a server. They have no
// say in what the files hold, since a commit must give the same ones on every machine.

import { existsSync, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { badInput, failure, type SmakeError } from "../../base/diagnostic.ts";
import { below } from "../../base/paths.ts";
import { readHead } from "../../base/read.ts";
import { suggestion } from "../../base/suggest.ts";
import { remove } from "../../base/write.ts";
import type { Captured } from "../../process/capture.ts";
import { runTool } from "../../process/tool.ts";
import type { Requirement } from "../../project/model.ts";
import { proxyEnvironment } from "./download.ts";

const COMMIT = /^[\da-f]{40}([\da-f]{24})?$/i;
/** git's variables that are the user's settings. The others describe a repository, which under a hook is the user's own. */
const SETTING = /^GIT_(CONFIG_|SSH|SSL_|PROXY_|HTTP_|ASKPASS|EXEC_PATH|LFS_|TRACE|CURL_)/;
const POINTER = "version https://git-lfs";

/** Changes to the environment after which git, when run in `folder` or below, finds no repository around that. */
export function apartFromRepository(folder: string): NodeJS.ProcessEnv {
  const names = Object.keys(process.env).filter((name) => name.startsWith("GIT_") && !SETTING.test(name));
  return { ...Object.fromEntries(names.map((name) => [name, undefined])), GIT_CEILING_DIRECTORIES: dirname(folder) };
}

/** For a command that reaches no server. It sees none of the user's settings. */
export function localGit(args: readonly string[], cwd: string, cancel: AbortSignal): Promise<Captured> {
  const env = {
    ...apartFromRepository(cwd),
    GIT_CONFIG_GLOBAL: "/dev/null",
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_ATTR_NOSYSTEM: "1",
    GIT_CONFIG_COUNT: undefined,
    GIT_CONFIG_PARAMETERS: undefined,
    HOME: undefined,
    XDG_CONFIG_HOME: undefined,
  };
  return runTool(["git", ...args], { cwd, cancel, env });
}

function remoteGit(args: readonly string[], cwd: string, cancel: AbortSignal, allowsFiles = true): Promise<Captured> {
  const env = {
    ...apartFromRepository(cwd),
    ...proxyEnvironment(),
    GIT_TERMINAL_PROMPT: "0",
    // Other transports run commands.
    GIT_ALLOW_PROTOCOL: `git:http:https:ssh${allowsFiles ? ":file" : ""}`,
  };
  return runTool(["git", "-c", "core.hooksPath=/dev/null", "-c", "gc.auto=0", ...args], { cwd, cancel, env });
}

export function commitNamedBy({ ref }: Requirement): string | undefined {
  return ref && COMMIT.test(ref.text) ? ref.text.toLowerCase() : undefined;
}

function isPath(address: string): boolean {
  return !/^[^/]*:/.test(address);
}

function addressOf({ git, folder }: Requirement): string {
  const text = git?.text ?? "";
  return isPath(text) ? resolve(folder, text) : text;
}

/** What a command has printed. Throws if it has failed. */
function outputOf({ status, stdout, stderr }: Captured, { name, git }: Requirement): string {
  if (status === 0) return stdout;
  const said = stderr.split("\n").filter((line) => line.trim() !== "");
  throw failure(`cannot fetch '${name.text}' from ${git?.text}`, said.slice(0, 4).join("\n  "), git?.at());
}

async function refsOf(requirement: Requirement, cwd: string, cancel: AbortSignal): Promise<Map<string, string>> {
  const listing = outputOf(await remoteGit(["ls-remote", "--", addressOf(requirement)], cwd, cancel), requirement);
  return new Map([...listing.matchAll(/^(\w+)\t(.*)$/gm)].map(([, commit = "", name = ""]) => [name, commit]));
}

/** What the ref stands for now. Undefined for a shortened commit, which only a fetch can tell. */
export async function currentCommit(
  requirement: Requirement,
  scratch: string,
  cancel: AbortSignal,
): Promise<string | undefined> {
  const refs = await refsOf(requirement, scratch, cancel);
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

export interface Checkout {
  /** Its full name. */
  readonly commit: string;
  /** The files that are kept in Git LFS, and have come only as pointers. */
  readonly pointers: readonly string[];
}

/** Makes `top` and fills it. With `hasLfs`, git-lfs is to fetch the files that are kept in Git LFS. */
export function checkOut(
  requirement: Requirement,
  wanted: string,
  top: string,
  hasLfs: boolean,
  cancel: AbortSignal,
): Promise<Checkout> {
  const fill = async (folder: string, address: string, commit: string, allowsFiles: boolean): Promise<Checkout> => {
    const local = async (...args: string[]): Promise<string> =>
      outputOf(await localGit(args, folder, cancel), requirement);
    const remote = (...args: string[]): Promise<Captured> => remoteGit(args, folder, cancel, allowsFiles);
    mkdirSync(folder, { recursive: true });
    const [anyCommit = ""] = COMMIT.test(commit) ? [commit] : (await refsOf(requirement, folder, cancel)).values();
    await local("init", "-q", "--template=", ...(anyCommit.length === 64 ? ["--object-format=sha256"] : []));
    await local("config", "--", "remote.origin.url", address);
    // Not every server gives out a single commit.
    if (!COMMIT.test(commit) || (await remote("fetch", "-q", "--depth=1", "origin", commit)).status !== 0) {
      const everything = ["+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/fetched/*"];
      outputOf(await remote("fetch", "-q", "origin", ...everything), requirement);
    }
    const found = (await localGit(["rev-parse", "--verify", "-q", `${commit}^{commit}`], folder, cancel)).stdout.trim();
    if (!found.startsWith(commit.toLowerCase())) throw missingCommit(requirement, address, commit);
    await local("checkout", "-q", "--detach", found);

    const inLfs = (await local("ls-files", "-z", ":(attr:filter=lfs)")).split("\0");
    const isPointer = (name: string): boolean => readHead(`${folder}/${name}`, POINTER.length).toString() === POINTER;
    if (hasLfs && inLfs.some(isPointer)) {
      await local("lfs", "install", "--local", "--skip-repo");
      const { stderr } = await remote("lfs", "pull", "--include=", "--exclude=");
      const missing = inLfs.find(isPointer);
      const remedy = [
        ...stderr
          .split("\n")
          .filter((line) => line)
          .slice(0, 3),
        "to do without such files, set GIT_LFS_SKIP_SMUDGE=1",
      ];
      if (missing)
        throw failure(
          `cannot fetch ${missing} of '${requirement.name.text}' from Git LFS`,
          remedy.join("\n  "),
          requirement.git?.at(),
        );
    }
    const pointers = hasLfs ? [] : inLfs.filter(isPointer).map((name) => below(top, `${folder}/${name}`) as string);

    if (existsSync(`${folder}/.gitmodules`)) {
      // A repository from elsewhere must not name a folder here as its submodule, unless the user's settings allow that.
      const isLocal = allowsFiles && (isPath(address) || address.startsWith("file:"));
      const mayNameFiles = isLocal || (await remote("config", "protocol.file.allow")).stdout.trim() === "always";
      for (const inner of await submodulesOf(local))
        pointers.push(...(await fill(`${folder}/${inner.path}`, inner.address, inner.commit, mayNameFiles)).pointers);
    }
    remove(`${folder}/.git`);
    return { commit: found, pointers };
  };
  return fill(top, addressOf(requirement), wanted, true);
}

function missingCommit({ name, ref }: Requirement, address: string, commit: string): SmakeError {
  const remedy = `if its history has been rewritten, 'smake update ${name.text}' pins what is there now`;
  return badInput(`${address} has no commit ${commit}`, remedy, (ref ?? name).at());
}

/** Those that `git clone --recursive` would fetch. `git` runs a command in the checkout, and resolves to its output. */
async function submodulesOf(
  git: (...args: string[]) => Promise<string>,
): Promise<{ path: string; address: string; commit: string }[]> {
  const settingsIn = async (file: string): Promise<Map<string, string>> => {
    const entries = (await git("config", "-z", "--file", file, "--list")).split("\0");
    return new Map(entries.map((entry) => [entry.slice(0, entry.indexOf("\n")), entry.slice(entry.indexOf("\n") + 1)]));
  };
  const links = (await git("ls-files", "-z", "--stage")).matchAll(/(?:^|\0)160000 (\w+) 0\t([^\0]*)/g);
  const commits = new Map([...links].map(([, commit = "", path = ""]) => [path, commit]));
  const declared = [...(await settingsIn(".gitmodules"))].filter(
    ([key, path]) => key.endsWith(".path") && commits.has(path),
  );
  if (declared.length === 0) return [];
  // This turns an address such as ../other into a whole one.
  await git("submodule", "init", "-q", "--", ...declared.map(([, path]) => `:(literal)${path}`));
  const settings = await settingsIn(".git/config");
  return declared.flatMap(([key, path]) => {
    const [address, update] = ["url", "update"].map((name) => settings.get(key.replace(/path$/, name)));
    return address === undefined || update === "none" ? [] : { path, address, commit: commits.get(path) as string };
  });
}
