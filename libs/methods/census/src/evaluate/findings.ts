import type { Summary } from '@lustrum/engine';
import { sum } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import { type ClassScore, classScores } from './class-scores';
import type { Evaluation } from './combine-parts';
import { PlaceClasses, SIZE_BINS, SIZE_LABELS } from './place-classes';
import { type Constraint, CONSTRAINTS } from './scores';

export interface NamedEvaluation extends Evaluation {
  name: string;
}

const MOST_QUERIES_SHOWN = 7;

/** Evaluations arranged as the tables that the files, the terminal and the report show. */
export class Findings {
  /** The levels that have places. */
  readonly levels: { name: string; level: number }[];
  /** The queries worth a column: those of at most one attribute, and the largest of the rest. */
  readonly mainQueries: { name: string; query: number }[];
  readonly #classes: PlaceClasses;

  constructor(
    readonly plan: Plan,
    readonly estimates: NamedEvaluation[],
  ) {
    this.#classes = new PlaceClasses(plan);
    this.levels = plan.levels
      .map(({ name }, level) => ({ name, level }))
      .filter(({ level }) => this.places(estimates[0], level) > 0);
    const all = plan.schema.queries
      .map(({ name, size }, query) => ({ name, size, query }))
      .sort((a, b) => a.size - b.size);
    const axes = ({ name }: { name: string }): number =>
      name in plan.file.groupings ? Infinity : name.split('*').length;
    const ranked = [...all].sort(
      (a, b) => axes(a) - axes(b) || b.size - a.size || a.query - b.query,
    );
    this.mainQueries = all.filter((query) => ranked.indexOf(query) < MOST_QUERIES_SHOWN);
  }

  places({ places }: Evaluation, level: number): number {
    return sum(places.slice(level * SIZE_BINS.length, (level + 1) * SIZE_BINS.length));
  }

  meanError(estimate: Evaluation, level: number, query: number): number {
    return (
      estimate.errors[level * this.plan.schema.queries.length + query] /
      this.places(estimate, level)
    );
  }

  /** The mean signed error of the total; NaN where the bin is empty. */
  bias({ totalErrors, places }: Evaluation, level: number, bin: number): number {
    return totalErrors[level * SIZE_BINS.length + bin] / places[level * SIZE_BINS.length + bin];
  }

  errorSummary(): Summary {
    return {
      title: 'Mean absolute error for each place',
      columns: ['level', 'estimate', ...this.mainQueries.map(({ name }) => name)],
      rows: this.#eachLevel((estimate, level) => [
        this.mainQueries.map(({ query }) => this.meanError(estimate, level, query)),
      ]),
    };
  }

  errors(): Summary {
    return {
      title: 'errors',
      columns: ['level', 'estimate', 'query', 'places', 'mean_error'],
      rows: this.#eachLevel((estimate, level) =>
        this.plan.schema.queries.map(({ name }, query) => [
          name,
          this.places(estimate, level),
          this.meanError(estimate, level, query),
        ]),
      ),
    };
  }

  biases(): Summary {
    return {
      title: 'bias',
      columns: ['level', 'estimate', 'population', 'places', 'mean_signed_error'],
      rows: this.#eachLevel((estimate, level) =>
        SIZE_LABELS.map((label, bin) => [
          label,
          estimate.places[level * SIZE_BINS.length + bin],
          this.bias(estimate, level, bin),
        ]).filter(([, places]) => places !== 0),
      ),
    };
  }

  classScores({ tallies }: Evaluation, level: number): ClassScore[] {
    return classScores(this.#classes, tallies, level);
  }

  byClass(): Summary {
    return {
      title: 'by-class',
      columns: [
        'level',
        'estimate',
        'by',
        'class',
        'count',
        'places',
        'mean_error',
        'mean_signed_error',
        'coverage',
        'mean_width',
      ],
      rows: this.#eachLevel((estimate, level) =>
        this.classScores(estimate, level).map((one) => [
          one.by,
          one.label,
          one.count,
          one.counts,
          one.error,
          one.bias,
          one.coverage,
          one.width,
        ]),
      ),
    };
  }

  constraints(): Summary {
    return {
      title: 'constraints',
      columns: ['estimate', 'constraint', 'checked', 'broken'],
      rows: this.estimates.flatMap(({ name, checks }) =>
        (Object.keys(CONSTRAINTS) as Constraint[]).map((constraint) => [
          name,
          CONSTRAINTS[constraint],
          ...checks[constraint],
        ]),
      ),
    };
  }

  constraintSummary(): Summary {
    const verdict = ([checked, broken]: [number, number]): string =>
      checked === 0
        ? 'none to check'
        : broken === 0
          ? 'holds'
          : `broken ${broken.toLocaleString('en-US')} times`;
    return {
      title: 'Constraints',
      columns: ['constraint', ...this.estimates.map(({ name }) => name)],
      rows: (Object.keys(CONSTRAINTS) as Constraint[]).map((constraint) => [
        CONSTRAINTS[constraint],
        ...this.estimates.map(({ checks }) => verdict(checks[constraint])),
      ]),
    };
  }

  dissimilarity(): Summary {
    return {
      title: 'dissimilarity',
      columns: ['groups', 'estimate', 'true_index', 'estimated_index'],
      rows: this.plan.dissimilarities.flatMap((pair, index) =>
        this.estimates.map(({ name, dissimilarity }) => [
          pair.name,
          name,
          dissimilarity.truth[index],
          dissimilarity.estimate[index],
        ]),
      ),
    };
  }

  #eachLevel(rows: (estimate: Evaluation, level: number) => Summary['rows']): Summary['rows'] {
    return this.levels.flatMap(({ name, level }) =>
      this.estimates.flatMap((estimate) =>
        rows(estimate, level).map((row) => [name, estimate.name, ...row]),
      ),
    );
  }
}
