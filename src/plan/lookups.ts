// Remembers answers that are slow to get, such as what a compiler says of itself, together with their premises.
import { writeAtomically } from "../base/atomic.ts";
import { STATE_FOLDER } from "../base/paths.ts";
import { type Premise, Premises } from "../base/premises.ts";
import { readSealed, seal } from "../base/sealed.ts";

const PATH = `${STATE_FOLDER}/lookups`;
const MOST_KEPT = 64;

interface Remembered {
  readonly premises: readonly Premise[];
  readonly answer: unknown;
}

export class Lookups {
  private readonly premises: Premises;
  private readonly kept: Map<string, Remembered>;
  private readonly asked = new Map<string, Promise<unknown>>();
  private learned = false;

  constructor(premises: Premises) {
    this.premises = premises;
    const [release, entries] = readSealed<[string, [string, Remembered][]]>(PATH) ?? [];
    this.kept = new Map(release === SMAKE_BUILD_ID ? entries : []);
  }

  /** `find` must look at the world only through the premises that it is given, and return plain data. */
  get<T>(question: readonly unknown[], find: (premises: Premises) => Promise<T> | T): Promise<T> {
    const key = JSON.stringify(question);
    const answer = this.asked.get(key) ?? this.recallOrFind(key, find);
    this.asked.set(key, answer);
    return answer as Promise<T>;
  }

  save(): void {
    if (this.learned) writeAtomically(PATH, seal([SMAKE_BUILD_ID, [...this.kept].slice(-MOST_KEPT)]));
    this.learned = false;
  }

  private async recallOrFind(key: string, find: (premises: Premises) => unknown): Promise<unknown> {
    const old = this.kept.get(key);
    if (old && this.premises.hold(old.premises)) {
      this.premises.adopt(old.premises);
      return old.answer;
    }
    const own = new Premises(this.premises.files);
    try {
      const answer = await find(own);
      this.kept.delete(key);
      this.kept.set(key, { premises: own.all(), answer });
      this.learned = true;
      return answer;
    } finally {
      this.premises.adopt(own.all());
    }
  }
}
