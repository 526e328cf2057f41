// The target → mode → build graph, for Graphviz.
import { goalOf } from "../plan/goals.ts";
import { typeOf } from "../plan/settings.ts";
import type { Project, Target } from "../project/model.ts";
import { GENERATED_MARK } from "./shell-line.ts";

const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;

export function dotGraph(project: Project, targets: readonly Target[]): string {
  const lines: string[] = [];
  const node = (id: string, label: string, shape: string): unknown =>
    lines.push(`  ${quoted(id)} [label=${quoted(label)}, shape=${shape}];`);
  const edge = (from: string, to: string, style = ""): unknown =>
    lines.push(`  ${quoted(from)} -> ${quoted(to)}${style};`);
  const builds = new Set<string>();
  for (const target of targets) {
    node(`target ${target.name}`, target.name, "doubleoctagon");
    for (const mode of target.modes.keys()) {
      const build = goalOf(target, mode)?.build?.text;
      if (build === undefined) continue;
      node(`mode ${target.name}/${mode}`, mode, "ellipse");
      edge(`target ${target.name}`, `mode ${target.name}/${mode}`);
      edge(`mode ${target.name}/${mode}`, `build ${build}`);
      builds.add(build);
    }
  }
  for (const name of builds) {
    const build = project.builds.get(name);
    const isRequired = project.requires?.has(name.replace(/:.*/, ""));
    if (build) node(`build ${name}`, `${name}\n${typeOf(build)}`, "box");
    else node(`build ${name}`, name, isRequired ? "component" : "folder");
    for (const { text } of [...(build?.dependencies ?? []), ...(build?.follows ?? [])]) {
      edge(`build ${name}`, `build ${text}`, " [style=dashed]");
      builds.add(text);
    }
  }
  return `// ${GENERATED_MARK}.\ndigraph smake {\n  rankdir=LR;\n${lines.join("\n")}\n}\n`;
}
