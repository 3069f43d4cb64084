// How soon the command answers, as the median of 21 whole processes.
import { execFileSync } from 'node:child_process';
import { BIN, report } from './harness.mjs';

function medianMs(args) {
  const times = Array.from({ length: 21 }, () => {
    const started = performance.now();
    execFileSync(process.execPath, args);
    return performance.now() - started;
  });
  return times.sort((a, b) => a - b)[10];
}

report('Node.js alone', medianMs(['-e', '0']), 'ms');
report('lustrum --help', medianMs([BIN, '--help']), 'ms', { atMost: 300 });
