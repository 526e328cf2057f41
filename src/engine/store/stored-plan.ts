// A plan, written down with its premises. While they hold, a build after an edit neither parses nor plans, and reads
// only the actions and premises that the edit concerns.

import { readFileSync } from "node:fs";
import type { Action } from "../../action/action.ts";
import { graphOf } from "../../action/graph.ts";
import type { Rule } from "../../action/rule.ts";
import { attempt } from "../../base/attempt.ts";
import { numberIn } from "../../base/collections.ts";
import { type Lists, listAt, listsOf } from "../../base/lists.ts";
import { sealPack, unsealPack } from "../../base/sealed.ts";
import { writeFile } from "../../base/write.ts";
import { ownCommand } from "../../process/self.ts";
import { commandsAgree, mayWriteFiles, type Premise, type Question } from "../../world/premise.ts";
import type { WithVariables } from "../../world/variables.ts";
import { holdsWith } from "../../world/variables.ts";
import type { World } from "../../world/world.ts";
import type { Housekeeping, Work } from "../work.ts";
import { Drift } from "./drift.ts";
import { compareWith, planPath } from "./receipt.ts";

export interface StoredPlan<Summary> {
  readonly work: Work;
  /** Whatever the caller needs in order to go on without the project. */
  readonly summary: Summary;
  /** It holds the plan's premises, less those that a receipt vouches for. */
  readonly world: World;
  /** Only if it was read from its file. */
  readonly file?: { readonly digest: string; readonly premises: (subjects?: ReadonlySet<string>) => Premise[] };
}

/** Each text is needed several times, and so stands once in `words`, a JSON list. A number here is a position there. */
interface Written<Summary> {
  readonly request: string;
  /** A plan may run smake itself, by its path. */
  readonly program: readonly string[];
  readonly summary: Summary;
  readonly folders: readonly string[];
  readonly housekeeping?: Housekeeping;
  readonly rules: readonly Rule[];
  readonly words: string;
  /** For each, its question, its subject and its answer. */
  readonly premises: Int32Array;
  /** For each action, its kind, the position of its rule, and its label. */
  readonly heads: Int32Array;
  readonly operands: Lists;
  readonly inputs: Lists;
  readonly outputs: Lists;
  /** For each action, the positions of those that wait for it. */
  readonly neededBy: Lists;
  readonly extras: Readonly<Record<number, object>>;
}

const USUAL_FIELDS = ["kind", "rule", "label", "operands", "inputs", "outputs"];

/**
 * Returns the digest of the file. Does nothing if a file changed under the planner, since the plan may then fit neither
 * its old content nor its new.
 */
export function storePlan<Summary>(request: string, { work, summary, world }: StoredPlan<Summary>): string | undefined {
  if (!world.wereSteady()) return undefined;
  const { actions, folders, housekeeping } = work;
  const [words, rules] = [new Map<string | null, number>(), new Map<Rule, number>()];
  const word = (text: string | null): number => numberIn(words, text);
  const [graph, premises] = [graphOf(actions), world.all()];
  const [heads, extras, asked]: [number[], Record<number, object>, number[]] = [[], {}, []];
  actions.forEach((action, i) => {
    heads.push(word(action.kind), numberIn(rules, action.rule), word(action.label));
    if (Object.keys(action).length > USUAL_FIELDS.length)
      extras[i] = Object.fromEntries(Object.entries(action).filter(([key]) => !USUAL_FIELDS.includes(key)));
  });
  for (const premise of premises) asked.push(word(premise[0]), word(premise[1]), word(premise[2]));
  const written: Written<Summary> = {
    request,
    program: ownCommand(),
    summary,
    folders,
    housekeeping,
    extras,
    rules: [...rules.keys()],
    premises: Int32Array.from(asked),
    heads: Int32Array.from(heads),
    operands: listsOf(actions.map(({ operands }) => operands.map(word))),
    inputs: listsOf(actions.map(({ inputs }) => inputs.map(word))),
    outputs: listsOf(actions.map(({ outputs }) => outputs.map(word))),
    neededBy: listsOf(graph.given.map(({ neededBy }) => neededBy.map(({ position }) => position))),
    words: JSON.stringify([...words.keys()]),
  };
  const { digest, bytes } = sealPack(written);
  writeFile(planPath(request), bytes);
  return digest;
}

/** Undefined unless there is a plan for this request and it still holds. Its premises are added to `world`. */
export async function recallPlan<Summary extends WithVariables>(
  request: string,
  world: World,
): Promise<StoredPlan<Summary> | undefined> {
  const { record: written, digest = "" } =
    attempt(() => unsealPack<Written<Summary>>(readFileSync(planPath(request)))) ?? {};
  if (written?.request !== request || written.program.join() !== ownCommand().join()) return undefined;
  const words = JSON.parse(written.words) as string[];
  const premisesAbout = (subjects?: ReadonlySet<string>): Premise[] => {
    const found: Premise[] = [];
    const word = (i: number): string => words[written.premises[i] as number] as string;
    for (let i = 0; i < written.premises.length; i += 3)
      if (!subjects || subjects.has(word(i + 1))) found.push([word(i) as Question, word(i + 1), word(i + 2)]);
    return found;
  };
  const isVouchedFor = (): boolean => Drift.of(world.files)?.receipt.plan === digest;
  const adoptUnvouched = (): void => {
    const drift = isVouchedFor() ? Drift.of(world.files) : undefined;
    world.adopt(drift?.receipt.premises ?? []);
    world.adopt(premisesAbout(drift?.subjects));
  };
  adoptUnvouched();
  const holds = async (): Promise<boolean> => (await commandsHold(world, adoptUnvouched)) && world.hold();
  if (!(await holdsWith(written.summary, holds))) return undefined;
  const work = workOf(written, words, isVouchedFor());
  return { work, summary: written.summary, world, file: { digest, premises: premisesAbout } };
}

function workOf(written: Written<unknown>, words: readonly string[], isVouchedFor: boolean): Work {
  const { heads, rules, operands, inputs, outputs, neededBy, extras, folders, housekeeping } = written;
  const word = (position: number): string => words[position] as string;
  const made = new Map<number, Action>();
  const actionAt = (i: number): Action => {
    const action =
      made.get(i) ??
      ({
        kind: word(heads[3 * i] as number),
        rule: rules[heads[3 * i + 1] as number],
        label: word(heads[3 * i + 2] as number),
        operands: listAt(operands, i, word),
        inputs: listAt(inputs, i, word),
        outputs: listAt(outputs, i, word) as [string, ...string[]],
        ...extras[i],
      } as Action);
    made.set(i, action);
    return action;
  };
  const names: string[] = [];
  for (let i = 0; i < heads.length / 3; i++) names.push(word(outputs[outputs[i] as number] as number));
  let actions: Action[] | undefined;
  return {
    folders,
    housekeeping,
    index: isVouchedFor ? { names, actionAt, waitingFor: (i) => listAt(neededBy, i, Number) } : undefined,
    get actions() {
      actions ??= names.map((_, i) => actionAt(i));
      return actions;
    },
  };
}

/** They run only if the project still asks for them, and before its sources are looked for, since they may write some. */
async function commandsHold(world: World, afterWriting: () => void): Promise<boolean> {
  const [premises, { files }] = [world.all(), world];
  const commands = premises.filter((premise) => premise[0] === "command");
  if (commands.length === 0) return true;
  if (!world.hold(premises.filter(([question]) => !["kind", "listing", "modules", "command"].includes(question))))
    return false;
  const agree = await commandsAgree(commands, world.ran);
  if (!commands.some(([, subject]) => mayWriteFiles(subject))) return agree;
  const receipt = Drift.of(files)?.receipt;
  files.expireAll();
  const differences = receipt && compareWith(receipt);
  files.witness = differences && new Drift(differences);
  afterWriting();
  return agree;
}
