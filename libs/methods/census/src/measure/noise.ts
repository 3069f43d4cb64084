import { DiscreteGaussian, type RandomStream, type StreamKey } from '@lustrum/privacy';
import type { Measurement } from '../estimate/own-evidence';
import { VARIANCE_RANGE } from '../measurements/measurement-set';
import { noiseScales } from '../plan/budget';
import type { Plan } from '../plan/plan';

interface Mechanism {
  samplers: (DiscreteGaussian | undefined)[];
  variances: Float64Array;
}

// A sampler's table takes milliseconds to build, so a thread keeps them from task to task.
const mechanisms = new WeakMap<Plan, Map<string, Mechanism>>();

export function mechanismFor(plan: Plan, level: number, span: number): Mechanism {
  const known = mechanisms.get(plan) ?? new Map<string, Mechanism>();
  mechanisms.set(plan, known);
  let mechanism = known.get(`${level} ${span}`);
  if (mechanism === undefined) {
    const samplers = noiseScales(plan, level, span).map(
      (scale) => scale && new DiscreteGaussian(scale),
    );
    const variances = Float64Array.from(samplers, (sampler) =>
      sampler ? Math.max(sampler.variance, VARIANCE_RANGE.least) : 0,
    );
    known.set(`${level} ${span}`, (mechanism = { samplers, variances }));
  }
  return mechanism;
}

/** Asks a place the plan's queries, and adds the noise. `budget.ts` has the privacy argument. */
export class Measurer {
  readonly #answers: Float64Array;

  constructor(
    private readonly plan: Plan,
    /** Without a key every answer is zero, which is enough to work out variances. */
    private readonly key: StreamKey | undefined,
  ) {
    this.#answers = new Float64Array(plan.schema.answers);
  }

  /** Adds true counts to the place that `finish` will measure next. */
  addCounts(
    cells: ArrayLike<number>,
    counts: ArrayLike<number>,
    from = 0,
    to = cells.length,
  ): void {
    if (this.key === undefined) return;
    const { columns, queries } = this.plan.schema;
    for (let at = from; at < to; at++) {
      const row = Math.floor(cells[at] / columns);
      const column = cells[at] - row * columns;
      for (const { rowAnswer, columnStride } of queries)
        this.#answers[rowAnswer[row] + column * columnStride] += counts[at];
    }
  }

  /** Hands `use` the place's noisy answers. It spends the budget of `span` levels; with 0, none. */
  finish(geocode: string, span: number, use: (measurement: Measurement) => void): void {
    const answers = this.#answers;
    const { samplers, variances } = mechanismFor(this.plan, this.plan.levelOf(geocode), span);
    if (this.key) this.#addNoise(samplers, this.key.stream(geocode));
    use({ variances, answers });
    answers.fill(0);
  }

  #addNoise(samplers: Mechanism['samplers'], random: RandomStream): void {
    const answers = this.#answers;
    const words = random.uint32s(Math.ceil(answers.length / 2));
    this.plan.schema.queries.forEach(({ offset, size }, q) => {
      const sampler = samplers[q];
      // The true answers to a query that is not asked must not leave this class.
      if (sampler === undefined) answers.fill(0, offset, offset + size);
      else
        sampler.addUsing(
          new Uint16Array(words.buffer, words.byteOffset + 2 * offset, size),
          answers,
          random,
          offset,
        );
    });
  }
}
