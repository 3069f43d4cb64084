import { assertResumable, ensureRunRecord, parseRelease, type Release } from '@lustrum/engine';
import { toJson } from '@lustrum/storage';
import {
  ConflictException,
  Inject,
  Injectable,
  NotFoundException,
  ServiceUnavailableException,
} from '@nestjs/common';
import type { ReleaseFile, RunSummary, Submission } from '../api/schemas';
import { Metrics } from '../fleet/metrics';
import { SERVICES, type Services } from '../services';
import { Archive, type RunEntry } from './archive';
import { Attempt, type Work } from './attempt';
import type { RunProgress } from './run-progress';
import { SubmittedInputs } from './submitted-inputs';

/** Ended runs whose progress stays in memory after someone looked at it. */
const RECENT_RUNS = 4;

/** The runs, and all that changes their state. */
@Injectable()
export class Runs {
  readonly #entries = new Map<string, RunEntry>();
  readonly #attempts = new Map<string, Attempt>();
  readonly #recent = new Map<string, RunProgress>();
  readonly #turns = new Map<string, Promise<unknown>>();
  #stopping = false;

  constructor(
    @Inject(SERVICES) private readonly services: Services,
    private readonly archive: Archive,
    private readonly inputs: SubmittedInputs,
    private readonly metrics: Metrics,
  ) {}

  async load(): Promise<void> {
    for (const entry of await this.archive.entries()) this.#entries.set(entry.id, entry);
  }

  /** Picks up the runs that were under way when the last coordinator stopped. */
  async resumeAll(): Promise<void> {
    const unfinished = [...this.#entries.values()].filter(({ state }) => state === 'running');
    await Promise.all(unfinished.map((entry) => this.#inTurn(entry.id, () => this.#start(entry))));
  }

  async suspendAll(): Promise<void> {
    this.#stopping = true;
    const attempts = [...this.#attempts.values()];
    for (const attempt of attempts) attempt.suspend();
    await Promise.all(attempts.map(({ ended }) => ended));
  }

  /** Newest first. */
  list(): RunSummary[] {
    const summaries = [...this.#entries.keys()].map((id) => this.summary(id));
    return summaries.sort((a, b) => b.submittedAt - a.submittedAt);
  }

  summary(id: string): RunSummary {
    const [entry, progress] = [this.#entry(id), this.#attempts.get(id)?.progress];
    if (progress === undefined) return entry;
    const obstacle = this.services.fleet.obstacle(id);
    const secondsLeft = obstacle ? undefined : progress.secondsLeft();
    return { ...entry, ...progress.tally(), secondsLeft, obstacle };
  }

  attempt(id: string): Attempt | undefined {
    return this.#attempts.get(id);
  }

  async progress(id: string): Promise<RunProgress> {
    this.#entry(id);
    const known = (): RunProgress | undefined =>
      this.#attempts.get(id)?.progress ?? this.#recent.get(id);
    // An attempt may begin while the store is read.
    return known() ?? this.archive.progress(id).then((read) => known() ?? this.#remember(id, read));
  }

  queueDepth(): number {
    const stages = [...this.#attempts.values()].flatMap(({ progress }) => progress.stages);
    return stages.reduce((sum, { unfinished }) => sum + unfinished, 0);
  }

  parse({ fileName, content, encoding }: ReleaseFile): Release {
    const bytes = Buffer.from(content, encoding === 'text' ? 'utf8' : 'base64');
    return parseRelease(fileName, bytes, this.services.catalog);
  }

  /** Starts a new run, or resumes the one with this id. A refusal leaves that run as it was. */
  submit(id: string, submission: Submission): Promise<void> {
    return this.#inTurn(id, async () => {
      const work = this.#work(id, submission);
      for (const path of this.inputs.pathsToUpload(work.release)) await work.loadInput(path);
      const earlier = this.#entries.get(id);
      if (this.#attempts.has(id)) {
        const gist = ({ content, uploads }: Submission): string => toJson([content, uploads]);
        if (gist(await this.archive.submission(id)) === gist(submission)) return;
        throw new ConflictException(
          `Run ${id} is under way with another release file or other inputs. Restore them, or cancel it first.`,
        );
      }
      if (earlier) {
        const unheard = { listener: () => undefined, signal: new AbortController().signal };
        await assertResumable({ ...work, ...unheard });
      }
      await ensureRunRecord(work.store, id, work.keyring);
      await this.archive.saveSubmission(id, submission);
      await this.#restart(id, work.release.name, earlier?.submittedAt, work);
    });
  }

  /** Runs what has no result yet. Finished tasks are kept. */
  retry(id: string): Promise<void> {
    return this.#inTurn(id, async () => {
      const { state, name, submittedAt } = this.#entry(id);
      if (state !== 'failed' && state !== 'cancelled') {
        throw new ConflictException(`Run ${id} has nothing to retry: its state is "${state}".`);
      }
      await this.#restart(id, name, submittedAt);
    });
  }

  cancel(id: string): Promise<void> {
    return this.#inTurn(id, async () => {
      const [{ state }, attempt] = [this.#entry(id), this.#attempts.get(id)];
      if (attempt === undefined && state !== 'cancelled') {
        throw new ConflictException(`Run ${id} cannot be cancelled: its state is "${state}".`);
      }
      attempt?.cancel();
      await attempt?.ended;
    });
  }

  /** Also clears the uploads of a run that was never submitted. */
  remove(id: string): Promise<void> {
    return this.#inTurn(id, async () => {
      if (this.#attempts.has(id)) throw new ConflictException(`Cancel run ${id} first.`);
      await this.archive.remove(id);
      this.#entries.delete(id);
      this.#recent.delete(id);
    });
  }

  async #restart(id: string, name: string, submittedAt = Date.now(), work?: Work): Promise<void> {
    if (this.#stopping) throw new ServiceUnavailableException('The coordinator is stopping.');
    const progress = await this.archive.progress(id);
    const times = { submittedAt, startedAt: Date.now() };
    const entry: RunEntry = { id, name, state: 'running', ...times, ...progress.tally() };
    await this.archive.saveEntry(entry);
    await this.#start(entry, progress, work);
  }

  async #start(entry: RunEntry, known?: RunProgress, given?: Work): Promise<void> {
    const { id } = entry;
    const progress = known ?? (await this.archive.progress(id));
    const work = async (): Promise<Work> =>
      given ?? this.#work(id, await this.archive.submission(id));
    const log = this.services.log.child({ run: id });
    log.info('The run is under way.');
    const attempt = new Attempt(entry, progress, work, this.archive, log);
    attempt.listeners.add((event) => this.metrics.observe(event));
    this.#entries.set(id, entry);
    this.#attempts.set(id, attempt);
    void attempt.ended.then((ended) => {
      this.#entries.set(id, ended);
      this.#attempts.delete(id);
      this.#remember(id, progress);
    });
  }

  #work(run: string, submission: Submission): Work {
    const { store, keyring, fleet } = this.services;
    const [release, loadInput] = [this.parse(submission), this.inputs.loader(run, submission)];
    return { run, release, loadInput, store, keyring, runner: fleet.runner };
  }

  #entry(id: string): RunEntry {
    const entry = this.#entries.get(id);
    if (entry === undefined) throw new NotFoundException(`There is no run ${id}.`);
    return entry;
  }

  #remember(id: string, progress: RunProgress): RunProgress {
    this.#recent.delete(id);
    this.#recent.set(id, progress);
    if (this.#recent.size > RECENT_RUNS) this.#recent.delete([...this.#recent.keys()][0]);
    return progress;
  }

  /** Changes to one run go one at a time, so that it never has two drivers. */
  #inTurn(id: string, change: () => Promise<void>): Promise<void> {
    const done = (this.#turns.get(id) ?? Promise.resolve()).then(change);
    const turn: Promise<unknown> = done
      .catch(() => undefined)
      .then(() => this.#turns.get(id) === turn && this.#turns.delete(id));
    this.#turns.set(id, turn);
    return done;
  }
}
