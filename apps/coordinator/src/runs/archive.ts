import { layout, type RunResult } from '@lustrum/engine';
import { assertReadableFormat } from '@lustrum/errors';
import {
  CorruptObjectError,
  listKeys,
  readRecord,
  readRecordIfIntact,
  writeRecord,
} from '@lustrum/storage';
import { Inject, Injectable } from '@nestjs/common';
import type { RunSummary, Submission } from '../api/schemas';
import { SERVICES, type Services } from '../services';
import { type ProgressSnapshot, RunProgress } from './run-progress';

/** Covers a run's entry and all that this file stores beside it. */
const ARCHIVE_FORMAT_VERSION = 1;
const ENTRIES = 'coordinator/runs/';
const PARALLEL_READS = 32;

export type RunEntry = Omit<RunSummary, 'secondsLeft' | 'obstacle'>;

interface StoredEntry {
  formatVersion: number;
  entry: RunEntry;
}

/** What the coordinator keeps of each run. It is all in the store, and none of it in Redis. */
@Injectable()
export class Archive {
  constructor(@Inject(SERVICES) private readonly services: Services) {}

  /**
   * A damaged entry does not keep the other runs from going on. One from a later Lustrum is refused:
   * left out, its id would look free and its run could be overwritten.
   */
  async entries(): Promise<RunEntry[]> {
    const { store, log } = this.services;
    const [keys, entries] = [await listKeys(store, ENTRIES), [] as RunEntry[]];
    for (let first = 0; first < keys.length; first += PARALLEL_READS) {
      const batch = keys.slice(first, first + PARALLEL_READS).map(async (key) => {
        const stored = await readRecordIfIntact<StoredEntry>(store, key);
        if (stored === undefined) return log.error({ key }, 'A run is damaged, and is left out.');
        const place = `${store.location}/${key}`;
        assertReadableFormat(place, stored.formatVersion, ARCHIVE_FORMAT_VERSION);
        entries.push(stored.entry);
      });
      await Promise.all(batch);
    }
    return entries;
  }

  saveEntry(entry: RunEntry): Promise<void> {
    return this.#save(ENTRIES + entry.id, { formatVersion: ARCHIVE_FORMAT_VERSION, entry });
  }

  async submission(run: string): Promise<Submission> {
    const key = keyOf(run, 'submission');
    const submission = await readRecord<Submission>(this.services.store, key);
    if (submission === undefined) throw new CorruptObjectError(key);
    return submission;
  }

  saveSubmission(run: string, submission: Submission): Promise<void> {
    return this.#save(keyOf(run, 'submission'), submission);
  }

  result(run: string): Promise<RunResult | undefined> {
    return readRecord(this.services.store, keyOf(run, 'result'));
  }

  saveResult(run: string, result: RunResult): Promise<void> {
    return this.#save(keyOf(run, 'result'), result);
  }

  /** Plain JSON, which is quicker than a record. Damage costs only the picture of the run. */
  async progress(run: string): Promise<RunProgress> {
    const bytes = await this.services.store.get(keyOf(run, 'progress'));
    try {
      return new RunProgress(JSON.parse(new TextDecoder().decode(bytes)) as ProgressSnapshot);
    } catch {
      return new RunProgress();
    }
  }

  async saveProgress(run: string, progress: RunProgress): Promise<void> {
    if (this.services.deposed.aborted) return;
    const bytes = Buffer.from(JSON.stringify(progress.snapshot()));
    return this.services.store.put(keyOf(run, 'progress'), bytes);
  }

  /** The entry goes last, so that an interrupted removal can be asked for again. */
  async remove(run: string): Promise<void> {
    const { store } = this.services;
    await store.remove(await listKeys(store, layout.all(run)));
    await store.remove([ENTRIES + run]);
  }

  async #save(key: string, value: unknown): Promise<void> {
    this.services.deposed.throwIfAborted();
    return writeRecord(this.services.store, key, value, { durable: true });
  }
}

function keyOf(run: string, what: 'submission' | 'result' | 'progress'): string {
  return layout.all(run) + what;
}
