import { Progress } from './progress';

function watch(isTTY) {
  jest.useFakeTimers();
  let text = '';
  const progress = new Progress({ isTTY, write: (more) => (text += more) }, () => Date.now());
  const at = { step: 'counts', stage: 'up' };
  const partitions = [...'abcdef'];
  progress.listener({ type: 'stage-started', ...at, partitions, done: [0, 1] });
  progress.listener({ type: 'task-finished', ...at, index: 2 });
  jest.advanceTimersByTime(5000);
  progress.listener({ type: 'stage-finished', ...at });
  progress.stop();
  jest.useRealTimers();
  return text;
}

it('prints plain lines, with time left from the pace of this attempt, when not on a terminal', () => {
  expect(watch(false)).toBe(
    'counts: up  3/6, 15 s left\ncounts: up  6/6 (2 done earlier) in 5.0 s\n',
  );
});

it('redraws a bar in place on a terminal', () => {
  expect(watch(true)).toContain(`\x1b[1A\r\x1b[Jcounts: up  ${'█'.repeat(12)}░`);
});
