// Questions for the user. Both are answered with undefined where there is no terminal.
import { openSync } from "node:fs";
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { ReadStream } from "node:tty";
import { attempt } from "../base/attempt.ts";

function readLine(
  input: NodeJS.ReadableStream,
  question: string,
  hidden: boolean,
  cancel: AbortSignal,
): Promise<string | undefined> {
  // As a terminal whose echo goes nowhere, readline still edits the line but shows none of it.
  const output = hidden ? new Writable({ write: (_text, _encoding, done) => done() }) : undefined;
  const reader = createInterface({ input, output, terminal: hidden, signal: cancel });
  reader.on("SIGINT", () => process.kill(process.pid, "SIGINT"));
  process.stderr.write(question);
  return new Promise<string | undefined>((reply) =>
    reader.once("line", reply).once("close", () => reply(undefined)),
  ).finally(() => reader.close());
}

export async function prompt(question: string, cancel: AbortSignal): Promise<string | undefined> {
  return process.stdin.isTTY && process.stderr.isTTY ? readLine(process.stdin, question, false, cancel) : undefined;
}

/** Reads from the terminal itself, since standard input may be the data. */
export async function askSecretly(question: string, cancel: AbortSignal): Promise<string | undefined> {
  const terminal = attempt(() => new ReadStream(openSync("/dev/tty", "r")));
  if (terminal === undefined) return undefined;
  const answer = await readLine(terminal, question, true, cancel);
  terminal.destroy();
  process.stderr.write("\n");
  return answer;
}
