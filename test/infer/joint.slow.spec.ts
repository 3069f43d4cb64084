import { catalog } from '@lustrum/catalog';
import { decodeArrays } from '@lustrum/formats';
import { rotate, withoutDirections } from '../../libs/methods/infer/src/joint/protocol';
import { runInProcess } from '../support/in-process';
import { seeded, times, toCsv } from '../support/records';

const random = seeded(1);
const amount = (share) => (random.uniform() < share ? 1000 + random.below(9000) : 0);
const people = times(400, (i) => ({
  id: `p${1000 + i}`,
  age: 18 + random.below(70),
  rent: amount(0.15),
  pay: amount(1),
  benefit: amount(0.15),
}));

/** The column of least total, none of it below zero, that would give this reply (by Douglas-Rachford splitting). */
function solveFor(replied, mean, directions, layout) {
  let [point, guess] = [new Float64Array(layout.records)];
  for (let step = 0; step < 300; step++) {
    guess = point.map((value) => Math.max(value - 200, -mean));
    const mirrored = guess.map((value, i) => 2 * value - point[i]);
    const gap = mirrored.slice();
    rotate([gap], layout);
    withoutDirections([gap], directions, layout);
    gap.forEach((value, i) => (gap[i] = value - replied[i]));
    rotate([gap], layout, -1);
    point = guess.map((value, i) => value - gap[i]);
  }
  return guess.map((value) => value + mean);
}

test('a mostly-zero amount can be solved for from a reply, and each side is warned of its own', async () => {
  const step = { method: 'infer.joint', data: 'all.csv', id: 'id' };
  const { steps, bytes } = await runInProcess(
    [catalog.find('infer.joint')],
    {
      offer: { ...step, stage: 'offer', terms: 'age + rent' },
      reply: { ...step, stage: 'reply', terms: 'pay + benefit', offer: { from: 'offer' } },
    },
    { 'all.csv': toCsv(people) },
  );
  const [offer, reply] = ['offer', 'reply'].map((name) => {
    const { header, numbers } = decodeArrays(bytes(`confidential/${name}/${name}.joint`));
    return { ...JSON.parse(header[0]), numbers };
  });
  const [pay, benefit] = reply.columns.map(({ name, mean }, c) => {
    const found = solveFor(reply.numbers.subarray(400 * c), mean, offer.numbers, offer.layout);
    return people.filter((person, i) => Math.abs(found[i] - person[name]) < 1).length;
  });
  expect(benefit).toBe(400);
  expect(pay).toBeLessThan(20);
  expect(steps.map(({ warnings }) => warnings)).toEqual([
    [expect.stringMatching(/^rent: .* from the offer/)],
    [expect.stringMatching(/^benefit: .* from the reply/)],
  ]);
});
