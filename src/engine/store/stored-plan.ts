// A plan, written down with its premises. While they hold, a build after an edit neither parses nor plans.
import type { Action, Rule } from "../../action/action.ts";
import { writeAtomically } from "../../base/atomic.ts";
import { readSealed, seal } from "../../base/sealed.ts";
import { ownCommand } from "../../process/own-command.ts";
import type { Premise, Question } from "../../world/premise.ts";
import { commandsAgree } from "../../world/premise.ts";
import type { World } from "../../world/world.ts";
import type { Work } from "../engine.ts";
import { planPath } from "./receipt.ts";

export interface StoredPlan<Summary> {
  readonly work: Work;
  /** Whatever the caller needs in order to go on without the project. */
  readonly summary: Summary;
  /** It holds the plan's premises. */
  readonly world: World;
}

/** Each path is named four times or so, and so stands once in `words`. A number here is a position there. */
interface Written<Summary> {
  readonly request: string;
  /** A plan may run smake itself, by its path. */
  readonly program: readonly string[];
  readonly summary: Summary;
  readonly words: readonly string[];
  readonly premises: readonly (readonly [Question, subject: number, answer: string | null])[];
  readonly folders: readonly string[];
  readonly rules: readonly Rule[];
  readonly actions: readonly WrittenAction[];
}

type Extras = Omit<Action, "rule" | "label" | "operands" | "inputs" | "outputs">;
type WrittenAction = readonly [rule: number, label: number, operands: Words, inputs: Words, outputs: Words, Extras?];
type Words = number[];

/** Does nothing if a file changed under the planner, since the plan may then fit neither its old content nor its new. */
export function storePlan<Summary>(request: string, { work, summary, world }: StoredPlan<Summary>): void {
  if (!world.wereSteady()) return;
  const [words, rules] = [new Map<string, number>(), new Map<Rule, number>()];
  const word = (text: string): number => positionIn(words, text);
  const actions = work.actions.map(({ rule, label, operands, inputs, outputs, ...extras }): WrittenAction => {
    const lists = [operands.map(word), inputs.map(word), outputs.map(word)] as const;
    const common = [positionIn(rules, rule), word(label), ...lists] as const;
    return Object.keys(extras).length > 0 ? [...common, extras] : common;
  });
  const written: Written<Summary> = {
    request,
    program: ownCommand(),
    summary,
    premises: world.all().map(([question, subject, answer]) => [question, word(subject), answer]),
    folders: work.folders,
    rules: [...rules.keys()],
    actions,
    words: [...words.keys()],
  };
  writeAtomically(planPath(request), seal(written));
}

/** Undefined unless there is a plan for this request and it still holds. Its premises are added to `world`. */
export async function recallPlan<Summary>(request: string, world: World): Promise<StoredPlan<Summary> | undefined> {
  const written = readSealed<Written<Summary>>(planPath(request));
  if (written?.request !== request || written.program.join() !== ownCommand().join()) return undefined;
  const word = (position: number): string => written.words[position] as string;
  world.adopt(written.premises.map(([question, subject, answer]): Premise => [question, word(subject), answer]));
  if (!(await commandsHold(world)) || !world.hold()) return undefined;
  const actions = written.actions.map(
    (action): Action => ({
      rule: written.rules[action[0]] as Rule,
      label: word(action[1]),
      operands: action[2].map(word),
      inputs: action[3].map(word),
      outputs: action[4].map(word) as [string, ...string[]],
      ...action[5],
    }),
  );
  return { work: { actions, folders: written.folders }, summary: written.summary, world };
}

/** They run only if the project still asks for them, and before its sources are looked for, since they may write some. */
async function commandsHold(world: World): Promise<boolean> {
  const premises = world.all();
  if (!premises.some(([question]) => question === "command")) return true;
  if (!world.hold(premises.filter(([question]) => !["kind", "listing", "modules", "command"].includes(question))))
    return false;
  const agree = await commandsAgree(premises, world.ran);
  world.files.expireAll();
  return agree;
}

function positionIn<T>(positions: Map<T, number>, item: T): number {
  if (!positions.has(item)) positions.set(item, positions.size);
  return positions.get(item) as number;
}
