import { errorMessage, InputError } from '@lustrum/errors';
import { readRecordIfIntact, sha256, writeRecord } from '@lustrum/storage';
import { shownFile } from '../forecast/forecast';
import { type Forecast, forecastOfFinished, rehearse } from '../forecast/rehearse';
import { NotYetKnown } from '../forecast/unknown';
import { verifyForecast } from '../forecast/verify';
import type { History, StepHistory } from '../history/history';
import { historiesOfFiles, historyOfOutput } from '../history/of-files';
import type { Condition, Guarantee } from '../method/guarantee';
import { holdoutAmong, type InputRef, selectOutputs } from '../method/inputs';
import type { Sizes, Summary } from '../method/method';
import { describeOutputs } from '../package/describe-outputs';
import { publicParameters } from '../release/public-parameters';
import type { Release, Step } from '../release/release';
import { PRODUCT_VERSION } from '../version';
import { codeIdOf } from './code-id';
import { discardWork } from './discard-work';
import { fingerprintOf } from './fingerprint';
import { layout, type StepAddress } from './layout';
import { PartPlaces } from './part-places';
import { Pin } from './pin';
import type { StageServices } from './stage';
import { DriverContext } from './step-context';
import type { StepInputs } from './step-inputs';
import { declare, type Declared, declaredOfOld, historyOfStep, labelWarnings } from './step-label';
import { asInputFiles, type CheckedStep, type StepPlan, type StepResult } from './step-result';

/** One step of one run: its checks, its driver and its records. */
export class StepRun {
  readonly fingerprint: string;
  /** True if it, or a step before it in this release, has a seed. */
  readonly seeded: boolean;
  /** For each input: the digests of its files, or the outputs of another step that it names. */
  readonly sources: unknown[];
  readonly #at: StepAddress;
  readonly #pin: Pin;
  readonly #context: DriverContext;
  readonly #release: string;
  #finished?: StepResult;
  #preparing?: Promise<void>;
  #sizes: Sizes = {};
  #forecast: Forecast;
  #foreseen?: StepHistory;
  #imposed: readonly Condition[] = [];
  /** These two are set by `prepare`. The history grows as more becomes known. */
  declared!: Declared;
  history!: StepHistory;

  constructor(
    { run, release }: { run: string; release: Release },
    readonly step: Step,
    private readonly inputs: StepInputs,
    readonly upstream: readonly StepRun[],
    private readonly services: StageServices,
  ) {
    const { listed, files, reading } = inputs;
    this.fingerprint = fingerprintOf(
      step,
      listed,
      upstream.map(({ fingerprint }) => fingerprint),
    );
    this.seeded = step.seed !== undefined || upstream.some(({ seeded }) => seeded);
    this.sources = step.inputs.map(
      (ref) =>
        listed.get(ref)?.map((file) => file.ref.sha256) ?? [
          ref.target,
          upstream.map(({ fingerprint }) => fingerprint),
        ],
    );
    this.#release = release.name;
    this.#at = { run, step: step.name };
    this.#pin = new Pin(services.store, this.#at, this.fingerprint, reading);
    const revision = sha256(codeIdOf(step.method) + this.fingerprint + reading).slice(0, 12);
    this.#context = new DriverContext(
      { ...this.#at, revision },
      step.method,
      files,
      (ref, file) => this.#historyOf(ref, file),
      services,
    );
  }

  /** Refuses a step that has begun with other inputs: that would be a second draw of noise. */
  assertUnchanged(): Promise<void> {
    return this.#pin.assertUnchanged();
  }

  /** True if it finished before there were histories. */
  get isOld(): boolean {
    return this.#finished !== undefined && this.#finished.declared === undefined;
  }

  /** Validates its inputs, and learns what its method declares. The steps that it reads go first. */
  prepare(): Promise<void> {
    return (this.#preparing ??= this.#prepare());
  }

  async #prepare(): Promise<void> {
    const { step, upstream } = this;
    const finished = await readRecordIfIntact<StepResult>(
      this.services.store,
      layout.stepResult(this.#at),
    );
    this.#finished = finished;
    this.#context.isFinished = finished !== undefined;
    await Promise.all(upstream.map((earlier) => earlier.prepare()));
    await this.#reportingFailure(async () => {
      this.#sizes =
        finished?.sizes ?? (await step.method.prepare?.(step.parameters, this.#context)) ?? {};
      this.#forecast = finished
        ? forecastOfFinished(asInputFiles(finished), finished.outputs)
        : await rehearse(
            step,
            this.#context,
            (name) => this.#forecastOf(name),
            (ref, file) => this.#historyAhead(ref, file),
          );
      this.declared = finished?.declared ?? (await declare(step, this.#context));
    });
    if (finished && this.isOld) {
      this.declared = declaredOfOld(step, finished.guarantee as Guarantee, this.declared);
    }
    this.#trace();
  }

  /** Call it in the steps' order, once all are prepared. `imposed` comes from the other steps. */
  plan(imposed: readonly Condition[]): StepPlan {
    const { name, method, needs } = this.step;
    this.#imposed = imposed;
    this.#trace();
    const { guarantee, seeded } = this.history;
    return {
      name,
      method: method.name,
      needs,
      parameters: this.#finished?.parameters ?? publicParameters(this.step),
      seeded,
      sizes: this.#sizes,
      guarantee,
      warnings: labelWarnings(this.declared, this.history),
    };
  }

  /** The plan under the label that the step finished with, for a run that must keep its files. */
  asFinished(plan: StepPlan): StepPlan {
    const { guarantee, seeded } = this.#finished ?? plan;
    const doubts = (plan.guarantee.conditions ?? []).filter(({ kind }) => kind === 'unverified');
    const warnings = [...(plan.warnings ?? []), ...doubts.map(({ statement }) => statement)];
    return { ...plan, guarantee, seeded, warnings };
  }

  #forecastOf(name: string): Forecast {
    const earlier = this.upstream.find(({ step }) => step.name === name);
    return earlier && earlier.#forecast;
  }

  #historyOf(
    ref: InputRef,
    file?: string,
    of = (earlier: StepRun): StepHistory => earlier.history,
  ): History[] {
    const traced = this.inputs.traced.get(ref);
    if (traced) return historiesOfFiles(traced, file);
    const named = 'from' in ref.target ? ref.target.file : undefined;
    return this.upstream
      .filter(({ step }) => step.name === ref.step)
      .map((earlier) => historyOfOutput(of(earlier), earlier.step.method, named ?? file));
  }

  #historyAhead(ref: InputRef, file?: string): History[] {
    return this.#historyOf(ref, file, (earlier) => earlier.#foresee());
  }

  /** Its history, with the mechanisms that it and the steps before it forecast. */
  #foresee(): StepHistory {
    if (this.#finished) return this.history;
    if (this.#forecast === undefined) throw new NotYetKnown();
    const mechanism = this.#forecast.find((file) => file.mechanism)?.mechanism;
    return (this.#foreseen ??= {
      ...historyOfStep({
        release: this.#release,
        step: this.step,
        declared: this.declared,
        historyOf: (ref) => this.#historyAhead(ref),
      }),
      mechanism,
    });
  }

  #trace(outcome: StepResult | undefined = this.#finished): void {
    this.history = historyOfStep({
      release: this.#release,
      step: this.step,
      declared: this.declared,
      historyOf: (ref) => this.#historyOf(ref),
      imposed: this.#imposed,
      outcome,
    });
    const holdout = outcome && holdoutAmong(asInputFiles(outcome));
    if (holdout) this.history.holdout = holdout;
  }

  async check(plan: StepPlan): Promise<CheckedStep> {
    const { method, parameters } = this.step;
    const preview = async (): Promise<Summary[]> =>
      (await method.preview?.(parameters, this.#context)) ?? [];
    return {
      ...plan,
      writes: this.#forecast?.map(shownFile),
      previews: await this.#reportingFailure(preview),
    };
  }

  async run(plan: StepPlan, upstream: readonly StepResult[]): Promise<StepResult> {
    const stored =
      this.#finished ?? (await this.#reportingFailure(() => this.#drive(plan, upstream)));
    this.#trace(stored);
    // A step that is added later, such as a test, can change a finished step's label.
    const warnings = [...(stored.warnings ?? []), ...(plan.warnings ?? [])];
    const result = { ...stored, guarantee: plan.guarantee, seeded: plan.seeded, warnings };
    await this.#pin.seal(result);
    this.services.listener({
      type: 'step-finished',
      step: plan.name,
      resumed: this.#finished !== undefined,
      warnings: result.warnings ?? [],
    });
    await discardWork(this.services.store, this.#at, result.outputs);
    return result;
  }

  async #drive(plan: StepPlan, upstream: readonly StepResult[]): Promise<StepResult> {
    const { store, listener, signal } = this.services;
    const { name, method, parameters, seed, inputs } = this.step;
    signal.throwIfAborted();
    listener({ type: 'step-started', step: name });
    for (const ref of inputs) {
      const source = upstream.find((result) => result.name === ref.step);
      if (source) this.#context.inputs.set(ref, selectOutputs(ref, asInputFiles(source)));
    }
    this.#context.keySource =
      seed === undefined ? { fingerprint: this.fingerprint } : { seed, method: method.name };
    await this.#pin.place();
    try {
      const outcome = this.#context.withWarnings(await method.run(parameters, this.#context));
      verifyForecast(method.name, this.#forecast, outcome);
      const places = await this.#partPlaces();
      const { warnings: own = [], caveats = [] } = outcome;
      const warnings = [...this.inputs.warnings, ...new Set([...own, ...caveats])];
      const { declared } = this;
      const result = {
        ...plan,
        ...outcome,
        warnings: warnings.map((warning) => places?.warning(warning) ?? warning),
        publicDictionaries: await describeOutputs(this.#context, outcome.outputs, declared.stated),
        declared,
        productVersion: PRODUCT_VERSION,
        codeId: codeIdOf(method),
      };
      await this.#pin.assertReproduced(result);
      await writeRecord(store, layout.stepResult(this.#at), result);
      return result;
    } catch (error) {
      if (error instanceof InputError) await this.#pin.liftUnlessSealed();
      throw error;
    } finally {
      await this.#context.settle();
    }
  }

  async #partPlaces(): Promise<PartPlaces | undefined> {
    const inputs = [...this.#context.inputs.values()];
    const mayHaveParts = inputs.some(
      (files) => files.length > 1 || files[0]?.parts || files[0]?.name.includes('/'),
    );
    return mayHaveParts ? PartPlaces.of(this.services.store, this.#at) : undefined;
  }

  async #reportingFailure<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (cause) {
      await this.#context.settle();
      const places = cause instanceof InputError ? await this.#partPlaces() : undefined;
      const error = places?.error(cause) ?? cause;
      if (!this.services.signal.aborted) {
        this.services.listener({
          type: 'step-failed',
          step: this.step.name,
          cause: errorMessage(error),
        });
      }
      throw error;
    }
  }
}
