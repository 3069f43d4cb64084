import { catalog } from '@lustrum/catalog';
import { StreamKey } from '@lustrum/privacy';
import { csvRecords, runInProcess } from '../support/in-process';

it('finds the quantiles of a masked column with zeros and losses, which the noisy file misses', async () => {
  const random = StreamKey.fromSeed('profits').stream('rows');
  const signs = [-1, 0, 1, 1, 1];
  const profits = Array.from(
    { length: 4000 },
    (_, i) => signs[i % 5] * 1000 * Math.exp(0.2 * random.normal()),
  );
  const steps = {
    file: {
      method: 'mask.multiply',
      data: 'in.csv',
      columns: ['net profit'],
      spread: 0.7,
      seed: 1,
    },
    law: {
      ...{
        method: 'infer.deconvolve',
        data: { from: 'file' },
        column: 'net profit',
        draws: 50,
        seed: 1,
      },
      ...{ quantiles: [0.02, 0.3, 0.95], below: [800] },
    },
  };
  const methods = Object.values(steps).map(({ method }) => catalog.find(method));
  const { read } = await runInProcess(methods, steps, {
    'in.csv': `net profit\n${profits.map((x) => x.toFixed(2)).join('\n')}`,
  });
  const [low, zero, high, share] = csvRecords(read('confidential/law/estimates.csv'));
  const sorted = profits.toSorted((a, b) => a - b);
  const truths = [sorted[80], sorted[3800], profits.filter((x) => x < 800).length / 4000];
  [low, high, share].forEach((row, i) => {
    expect(Math.abs(row.estimate - truths[i])).toBeLessThan(3 * row.std_error);
    expect(Math.abs(row.naive - truths[i])).toBeGreaterThan(4 * row.std_error);
  });
  expect(zero).toMatchObject({ lower: '0', upper: '0' });
});
