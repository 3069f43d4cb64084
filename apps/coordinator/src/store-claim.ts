import { type Log, repeat } from '@lustrum/cluster';
import { isProcessAlive } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { listKeys, type ObjectStore, readRecordIfIntact, writeRecord } from '@lustrum/storage';
import { randomInt, randomUUID } from 'node:crypto';
import { readFile, readlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const CLAIMS = 'coordinator/claims/';
const CLAIM_FORMAT_VERSION = 1;
const CONTENDER_POLL_MS = 200;

export interface ClaimTiming {
  /** How often the holder looks for contenders. */
  watchMs: number;
  /** How long a contender waits for the holder's answer before it takes over. */
  patienceMs: number;
}

interface Claim {
  formatVersion: number;
  host: string;
  /** Equal in two claims only if a process id means the same to both. */
  processSpace: string;
  pid: number;
}

/**
 * Keeps a store to one coordinator, with no conditional write and no trust in clocks. Each writes a
 * claim, and holds the store once it lists that claim alone. The holder turns a contender away by
 * deleting its claim; a contender that goes unanswered deletes the holder's. Whoever finds its own
 * claim gone stops, so a holder that was only frozen gives way when it wakes.
 */
export class StoreClaim {
  readonly #key = CLAIMS + randomUUID();
  readonly #lost = new AbortController();
  #stopWatching?: () => void;

  constructor(
    private readonly store: ObjectStore,
    private readonly log: Log,
    private readonly timing: ClaimTiming = { watchMs: 2000, patienceMs: 10_000 },
  ) {}

  /** Aborted, with the reason, if the store is taken from this coordinator. */
  get lost(): AbortSignal {
    return this.#lost.signal;
  }

  async take(): Promise<void> {
    const own = await describeThisProcess();
    await writeRecord(this.store, this.#key, own);
    // The jitter keeps two that start together from deleting each other's claims.
    const deadline = performance.now() + this.timing.patienceMs * (1 + randomInt(200) / 1000);
    let holder: Claim | undefined;
    for (let polls = 0; ; polls++) {
      const isLate = performance.now() > deadline;
      const rivals = await this.#rivals();
      if (rivals === undefined) throw this.#refusal(holder);
      if (rivals.length === 0) break;
      const stale: string[] = [];
      for (const key of rivals) {
        const claim = await readRecordIfIntact<Claim>(this.store, key);
        if (isLate || (await isKnownDead(claim, own))) stale.push(key);
        else holder ??= claim;
      }
      await this.store.remove(stale);
      if (stale.length === rivals.length) continue;
      if (polls === 0) {
        const about = { host: holder?.host, process: holder?.pid };
        this.log.info(about, 'Checking whether the last coordinator of this store is running.');
      }
      await sleep(CONTENDER_POLL_MS);
    }
    this.#stopWatching = repeat(this.timing.watchMs, this.log, () => this.#watch());
  }

  async release(): Promise<void> {
    this.#stopWatching?.();
    await this.store.remove([this.#key]);
  }

  async #watch(): Promise<void> {
    const rivals = await this.#rivals();
    if (rivals === undefined) {
      this.#stopWatching?.();
      const what = `Another coordinator has taken over ${this.store.location}, or it was emptied.`;
      this.#lost.abort(new Error(`${what} This one stops.`));
    } else if (rivals.length > 0) {
      await this.store.remove(rivals);
      this.log.warn('A second coordinator tried to use this store, and was turned away.');
    }
  }

  /** The keys of the other claims, or undefined if this one's is gone. */
  async #rivals(): Promise<string[] | undefined> {
    const keys = await listKeys(this.store, CLAIMS);
    return keys.includes(this.#key) ? keys.filter((key) => key !== this.#key) : undefined;
  }

  #refusal(holder?: Claim): InputError {
    const who = holder ? ` (process ${holder.pid} on ${holder.host})` : '';
    return new InputError({
      file: this.store.location,
      problem: `another coordinator${who} is using this store`,
      remedy: 'Use that one, stop it first, or set another LUSTRUM_STORE.',
    });
  }
}

async function describeThisProcess(): Promise<Claim> {
  // Containers can share a host name, and cloned machines do. Linux can tell them apart.
  const marks = await Promise.all(
    [readFile('/proc/sys/kernel/random/boot_id', 'utf8'), readlink('/proc/self/ns/pid')].map(
      (mark) => mark.catch(() => ''),
    ),
  );
  const host = hostname();
  const processSpace = [host, ...marks].map((mark) => mark.trim()).join(' ');
  return { formatVersion: CLAIM_FORMAT_VERSION, host, processSpace, pid: process.pid };
}

/** Spares a restart on the same machine the wait. */
async function isKnownDead(claim: Claim | undefined, own: Claim): Promise<boolean> {
  const isNear =
    claim?.formatVersion === own.formatVersion && claim.processSpace === own.processSpace;
  return isNear && !(await isProcessAlive(claim.pid));
}
