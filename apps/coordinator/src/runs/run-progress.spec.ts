import { RunProgress } from './run-progress';

const at = { step: 's', stage: 'work' };
const release = { steps: [{ name: 's', method: { name: 'toy.noise' }, needs: [] }] };

let progress;
function begin(tasks, done = []) {
  progress.begin(release);
  const partitions = Array.from({ length: tasks }, (_, i) => `p${i}`);
  progress.apply({ type: 'stage-started', ...at, partitions, done });
}
function attempt(index, milliseconds, type = 'task-finished') {
  progress.apply({ type: 'task-started', ...at, index, worker: 'w' });
  jest.advanceTimersByTime(milliseconds);
  if (type) progress.apply({ type, ...at, index, cause: 'it broke' });
}

beforeEach(() => {
  jest.useFakeTimers();
  progress = new RunProgress();
});
afterEach(() => jest.useRealTimers());

it('keeps the five states apart, and leaves nothing running once the run ends', () => {
  begin(5);
  attempt(1, 0, null);
  attempt(2, 0, 'task-retrying');
  attempt(3, 0);
  attempt(4, 0, 'task-failed');
  expect(progress.grid()[0].states).toBe('01234');
  progress.end();
  expect(progress.retryPlan()).toMatchObject({
    failures: [{ partition: 'p4', cause: 'it broke' }],
    stages: [{ failed: 1, unfinished: 3 }],
    tasksKept: 1,
  });
});

it('takes the time left from the pace of this attempt alone', () => {
  begin(10, [0, 1, 2, 3]);
  attempt(4, 2000);
  attempt(5, 4000);
  expect(progress.secondsLeft()).toBe(12);
});

it('still shows a straggler after thousands of quick tasks, and after being stored', () => {
  begin(9000);
  for (let index = 0; index < 9000; index++) attempt(index, { 7: 1600, 8: 1400 }[index] ?? 500);
  const stored = new RunProgress(JSON.parse(JSON.stringify(progress.snapshot())));
  const { spans, attempts } = stored.timeline();
  expect([attempts, spans.length <= 4000]).toEqual([9000, true]);
  expect(spans.filter(({ straggler }) => straggler).map(({ partition }) => partition)).toEqual([
    'p7',
  ]);
});
