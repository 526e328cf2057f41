// Tells which of a build's dependencies its generators run. Those have to run here, whatever platform is built for.
import { basename } from "node:path";
import { splitUnquoted, wordsOf } from "../base/shell.ts";
import { partsOf } from "./layers.ts";
import { type Build, DEFAULT_MODE, type Project } from "./model.ts";

/** `read` is a program that is named only by its path, as another command's argument or as an input. */
export function useByGenerators(user: Build, tool: Build, project: Project): "run" | "read" | "unnamed" | undefined {
  const generators = partsOf(user).flatMap((part) => part.generators);
  if (generators.length === 0) return undefined;
  const targets = [...project.targets.values()].filter(
    ({ modes }) => modes.get(DEFAULT_MODE)?.build?.text === tool.name,
  );
  const names = [tool.name, tool.output?.text, tool.targetName?.text, ...targets.map(({ name }) => name)];
  const commands = generators.flatMap(({ run }) => splitUnquoted(run, /[;&|()\n]+/g).map(wordsOf));
  const isPath = (word: string): boolean => word.includes("/") && names.includes(basename(word));
  const starts = (words: readonly string[]): boolean =>
    isPath(words.find((word) => !/^(\w+=.*|env|exec|time|do|then|else)$/.test(word)) ?? "") ||
    words.some((word) => names.includes(word));
  if (commands.some(starts)) return "run";
  const inputs = generators.flatMap((generator) => generator.inputs.map(({ text }) => text));
  const products = tool.postlinks.flatMap(({ outputs }) => outputs.map(({ text }) => text));
  return [...commands.flat(), ...inputs].some((word) => isPath(word) || products.includes(word)) ? "read" : "unnamed";
}

/** The builds of the project that have generators and depend on this one. */
export function generatingUsers(project: Project, build: Build): Build[] {
  return [...project.builds.values()].filter((user) => {
    const parts = partsOf(user);
    return (
      parts.some(({ generators }) => generators.length > 0) &&
      parts.some(({ dependencies }) => dependencies.some(({ text }) => text === build.name))
    );
  });
}
