// Downloads an archive, through curl, which knows the user's proxies and certificates.

import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { EXIT_FAILED, SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { stream } from "../../process/stream.ts";
import type { Requirement } from "../../project/model.ts";

export const LARGEST_ARCHIVE: number = 512 * 1024 ** 2;
const TOO_LARGE = 63;

/** curl reads this one only in small letters. */
export function proxyEnvironment(): NodeJS.ProcessEnv {
  return { http_proxy: process.env.http_proxy ?? process.env.HTTP_PROXY };
}

/** Resolves to the SHA-256 of what was written to `file`. */
export async function download({ name, url, folder }: Requirement, file: string, cancel: AbortSignal): Promise<string> {
  const { text, at } = url as Item;
  const problem = (remedy: string): SmakeError =>
    new SmakeError(
      [{ severity: "error", message: `cannot download '${name.text}' from ${text}`, remedy, place: at() }],
      EXIT_FAILED,
    );
  const tooLarge = problem(
    `it is larger than ${LARGEST_ARCHIVE / 1024 ** 2} MiB, the limit for an archive; unpack it yourself, and use 'path'`,
  );
  const address = /^\w+:\/\//.test(text) ? text.replaceAll(" ", "%20") : pathToFileURL(resolve(folder, text)).href;
  const options = [
    ...["--silent", "--show-error", "--fail", "--location", "--globoff", "--proto", "=http,https,ftp,file"],
    ...[
      "--proto-redir",
      address.startsWith("https:") ? "=https" : "=http,https,ftp",
      "--max-filesize",
      `${LARGEST_ARCHIVE}`,
    ],
    ...["--connect-timeout", "30", "--speed-limit", "1", "--speed-time", "60"],
  ];
  const [sum, descriptor] = [createHash("sha256"), openSync(file, "w")];
  let [size, said] = [0, ""];
  const onOutput = (bytes: Buffer, from: string): void => {
    if (from === "stderr") said += bytes.toString();
    else {
      size += bytes.length;
      if (size > LARGEST_ARCHIVE) throw tooLarge;
      sum.update(bytes);
      writeFileSync(descriptor, bytes);
    }
  };
  const status = await stream(["curl", ...options, "--url", address], {
    cancel,
    onOutput,
    env: proxyEnvironment(),
  }).finally(() => closeSync(descriptor));
  if (status === 0) return sum.digest("hex");
  throw status === TOO_LARGE
    ? tooLarge
    : problem(said.replace(/^curl: \(\d+\) /, "").trim() || `curl ended with ${describeStatus(status)}`);
}
