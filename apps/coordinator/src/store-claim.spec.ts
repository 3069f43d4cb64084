import { FolderStore, listKeys, readRecord, writeRecord } from '@lustrum/storage';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import pino from 'pino';
import { scratchFolder } from '../../../test/support/scratch';
import { StoreClaim } from './store-claim';

const NEVER = 3_600_000;
let store, claims;
beforeEach(() => {
  [store, claims] = [new FolderStore(scratchFolder()), []];
});
afterEach(() => Promise.all(claims.map((claim) => claim.release())));

async function take(patienceMs, through = store) {
  const claim = new StoreClaim(through, pino({ enabled: false }), { watchMs: 10, patienceMs });
  claims.push(claim);
  await claim.take();
  return claim;
}

/** What a killed coordinator leaves behind. */
async function abandonClaim(change) {
  const claim = await take(NEVER);
  const [key] = await listKeys(store, 'coordinator/claims/');
  const record = await readRecord(store, key);
  await claim.release();
  await writeRecord(store, `${key}-left`, { ...record, ...change });
}

it('turns a second coordinator away, and admits it once the first has stopped', async () => {
  const first = await take(NEVER);
  await expect(take(NEVER)).rejects.toThrow(/another coordinator .*is using this store/);
  expect(first.lost.aborted).toBe(false);
  await first.release();
  await take(NEVER);
});

it('takes over at once from a dead process of this machine', async () => {
  await abandonClaim({ pid: spawnSync(process.execPath, ['-v']).pid });
  await take(NEVER);
  expect(await listKeys(store, 'coordinator/claims/')).toHaveLength(1);
});

it("does not judge another machine's process by its id, but waits for an answer", async () => {
  await abandonClaim({ pid: spawnSync(process.execPath, ['-v']).pid, processSpace: 'elsewhere' });
  const began = performance.now();
  await take(400);
  expect(performance.now() - began).toBeGreaterThanOrEqual(400);
});

it('stops a frozen coordinator that wakes after it was replaced', async () => {
  const clock = { frozen: undefined };
  const freezing = Object.assign(new FolderStore(store.location), {
    async *list(prefix) {
      await clock.frozen;
      yield* store.list(prefix);
    },
  });
  const first = await take(NEVER, freezing);
  let wake;
  clock.frozen = new Promise((resolve) => (wake = resolve));
  // A listing begun before the freeze may still answer one contender.
  const second = await take(50).catch(() => take(50));
  wake();
  await once(first.lost, 'abort');
  expect(first.lost.reason.message).toContain('Another coordinator has taken over');
  await expect(take(NEVER)).rejects.toThrow('is using this store');
  expect(second.lost.aborted).toBe(false);
});

it('never admits two that start together', async () => {
  const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => take(300)));
  const holders = outcomes.filter(({ value }) => value?.lost.aborted === false);
  expect(holders.length).toBeLessThanOrEqual(1);
});
