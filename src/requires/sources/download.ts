// Downloads an archive, through curl, which knows the user's proxies and certificates.

import { createHash } from "node:crypto";
import { appendFileSync, closeSync, existsSync, openSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { failure, type SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { readText } from "../../base/read.ts";
import { writeFile } from "../../base/write.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { runTool } from "../../process/tool.ts";
import type { Requirement } from "../../project/model.ts";

export const LARGEST_ARCHIVE: number = 512 * 1024 ** 2;
const TOO_LARGE = 63;
const CONNECTION_OPTION =
  /^\s*(-[xUuHknEAb46]|(--)?((no|pre)?proxy|socks|ca(cert|path|-native)|cert|key|pass|netrc|user|header|insecure|resolve|connect-to|ipv[46]|tls|ssl|ciphers|interface|dns|doh|negotiate|ntlm|anyauth|digest|basic|oauth2|aws-sigv4|cookie(?!-jar)|limit-rate|http[123]|pinnedpubkey|crlfile|unix-socket))/;

/** curl reads this one only in small letters. */
export function proxyEnvironment(): NodeJS.ProcessEnv {
  return { http_proxy: process.env.http_proxy ?? process.env.HTTP_PROXY };
}

/** The lines of the user's .curlrc that say how to reach a server. Any other could change what curl writes. */
function connectionSettings(): string {
  const { CURL_HOME, XDG_CONFIG_HOME, HOME } = process.env;
  const places = [
    [CURL_HOME, ".curlrc"],
    [XDG_CONFIG_HOME, "curlrc"],
    [XDG_CONFIG_HOME, ".curlrc"],
    [HOME, ".curlrc"],
    [HOME, ".config/curlrc"],
  ];
  const file = places.flatMap(([folder, name]) => (folder ? `${folder}/${name}` : [])).find(existsSync);
  const lines =
    file === undefined
      ? []
      : readText(file)
          .replace(/^\ufeff/, "")
          .split(/\r?\n/);
  return lines.filter((line) => CONNECTION_OPTION.test(line)).join("\n");
}

/** Resolves to the SHA-256 of what was written to `file`. It writes another file beside that. */
export async function download({ name, url, folder }: Requirement, file: string, cancel: AbortSignal): Promise<string> {
  const { text, at } = url as Item;
  const problem = (remedy: string): SmakeError => failure(`cannot download '${name.text}' from ${text}`, remedy, at());
  const tooLarge = problem(
    `it is larger than ${LARGEST_ARCHIVE / 1024 ** 2} MiB, the limit for an archive; unpack it yourself, and use 'path'`,
  );
  const address = /^\w+:\/\//.test(text) ? text.replaceAll(" ", "%20") : pathToFileURL(resolve(folder, text)).href;
  const redirects = address.startsWith("https:") ? "=https" : "=http,https,ftp";
  writeFile(`${file}.curlrc`, connectionSettings());
  const options = [
    ...["--disable", "--config", `${file}.curlrc`],
    ...["--silent", "--show-error", "--fail", "--location", "--globoff", "--proto", "=http,https,ftp,file"],
    ...["--proto-redir", redirects, "--max-filesize", `${LARGEST_ARCHIVE}`],
    ...["--connect-timeout", "30", "--speed-limit", "1", "--speed-time", "60"],
  ];
  const [sum, descriptor] = [createHash("sha256"), openSync(file, "wx")];
  let size = 0;
  const onOutput = (bytes: Buffer, stream: string): void => {
    if (stream === "stderr") return;
    size += bytes.length;
    if (size > LARGEST_ARCHIVE) throw tooLarge;
    sum.update(bytes);
    appendFileSync(descriptor, bytes);
  };
  const env = proxyEnvironment();
  const running = runTool(["curl", ...options, "--url", address], { cancel, onOutput, isBinary: true, env });
  const { status, stderr } = await running.finally(() => closeSync(descriptor));
  if (status === 0) return sum.digest("hex");
  throw status === TOO_LARGE
    ? tooLarge
    : problem(stderr.replace(/^curl: \(\d+\) /, "").trim() || `curl ended with ${describeStatus(status)}`);
}
