import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { catalog } from '@lustrum/catalog';
import { decodeArrays } from '@lustrum/formats';
import { StreamKey } from '@lustrum/privacy';
import { encodeMessage } from '../../libs/methods/infer/src/joint/messages';
import { drawDirections, rotate } from '../../libs/methods/infer/src/joint/protocol';
import { csvRecords, runInProcess } from '../support/in-process';
import { needs, program } from '../support/programs';
import { scratchFolder } from '../support/scratch';

const random = StreamKey.fromSeed('holders').stream('rows');
const PEOPLE = Array.from({ length: 403 }, (_, i) => {
  const [year, region, hours] = [
    1950 + random.below(50),
    'abc'[random.below(3)],
    30 + random.normal(),
  ];
  const pay = Math.exp(
    0.01 * (year - 1950) + 0.3 * (region === 'b') + 0.1 * hours + random.normal(),
  );
  return { id: `p${i}`, year, region, hours, pay, ill: random.below(2) };
});
const csvOf = (rows, names) =>
  [names, ...rows.map((row) => names.map((name) => row[name]))].join('\n');
const FIRST = { terms: 'year + region', table: csvOf(PEOPLE, ['id', 'year', 'region']) };
const SECOND = {
  terms: 'hours + log(pay) + ill',
  table: csvOf(PEOPLE.toReversed(), ['hours', 'id', 'pay', 'ill']),
};

/** Each call is an installation of its own, which sees only its table and the files that it was sent. */
async function stage(name, { terms, table }, sent = {}, more = {}) {
  const paths = Object.fromEntries(Object.keys(sent).map((kind) => [kind, kind]));
  const step = {
    method: 'infer.joint',
    stage: name,
    data: 'own.csv',
    id: 'id',
    terms,
    ...paths,
    ...more,
  };
  const result = await runInProcess(
    [catalog.find('infer.joint')],
    { step },
    { 'own.csv': table, ...sent },
  );
  return {
    ...result,
    sent: name === 'fit' ? undefined : result.bytes(`confidential/step/${name}.joint`),
  };
}

let offer, reply, replied;
beforeAll(async () => {
  offer = (await stage('offer', FIRST)).sent;
  replied = await stage('reply', SECOND, { offer });
  reply = replied.sent;
});
const fit = (holder = FIRST, sent = { offer, reply }) =>
  stage('fit', holder, sent, { response: 'log(pay)' });

needs('Rscript').test("gives lm's fit to the joined table", async () => {
  const file = join(
    scratchFolder({ 'all.csv': `${csvOf(PEOPLE, Object.keys(PEOPLE[0]))}\n` }),
    'all.csv',
  );
  const script = `f <- lm(log(pay) ~ year + region + hours + ill, read.csv(commandArgs(TRUE)))
    cat(format(t(cbind(coef(summary(f))[, 1:2], confint(f))), digits = 14))`;
  const expected = execFileSync(program('Rscript'), ['-e', script.replace('\n', ';'), file])
    .toString()
    .trim()
    .split(/\s+/);
  const rows = csvRecords((await fit()).read('confidential/step/estimates.csv'));
  const found = rows.flatMap(({ estimate, std_error, lower, upper }) => [
    estimate,
    std_error,
    lower,
    upper,
  ]);
  expect(found).toHaveLength(expected.length);
  found.forEach((value, i) => expect(value / expected[i]).toBeCloseTo(1, 7));
});

it('says how much of each record the reply shows, and warns of a column of two values', () => {
  const { layout } = JSON.parse(decodeArrays(offer).header[0]);
  const blurred = decodeArrays(reply).numbers.slice(0, PEOPLE.length);
  rotate([blurred], layout, -1);
  const hours = PEOPLE.toSorted((a, b) => (a.id < b.id ? -1 : 1)).map(
    (person) => person.hours - 30,
  );
  const missed =
    hours.reduce((all, x, i) => all + (x - blurred[i]) ** 2, 0) /
    hours.reduce((all, x) => all + x * x, 0);
  const [, said] = /hours<\/td>\s*<td[^>]*>([\d.]+)/.exec(
    replied.read('confidential/step/report.html'),
  );
  expect(1 - missed).toBeCloseTo(Number(said), 1);
  expect(missed).toBeGreaterThan(0.4);
  expect(replied.steps[0].warnings.join()).toContain('ill: a column that has few values');
});

it('does not answer an offer that would give a record back', async () => {
  const header = JSON.parse(decodeArrays(offer).header[0]);
  const one = Float64Array.from(PEOPLE, (_, i) => Number(i === 7));
  rotate([one], header.layout);
  const prying = encodeMessage(header, drawDirections([one], header.layout, random));
  await expect(stage('reply', SECOND, { offer: prying })).rejects.toThrow('almost exactly');
});

const changed = (from, to) => ({ ...FIRST, table: FIRST.table.replace(from, to) });

it.each([
  ['a category of one', () => stage('offer', changed(/,c\n/, ',d\n')), 'single out'],
  ['an id twice', () => stage('offer', changed('p1,', 'p0,')), "an earlier record's too"],
  ['a gap', () => stage('offer', changed(/p1,\d+/, 'p1,')), 'row 3'],
  ['other ids', () => stage('reply', changed('p1,', 'q1,'), { offer }), 'other ids'],
  ['too little hidden', () => stage('reply', SECOND, { offer }, { hidden: 0.7 }), 'another offer'],
  [
    'a cut file',
    () => stage('reply', SECOND, { offer: offer.subarray(0, 999) }),
    'not a whole offer',
  ],
  ['a changed value', () => fit(changed(/p1,\d+/, 'p1,1949')), 'not those that the offer'],
  [
    'another offer',
    async () => fit(FIRST, { offer: (await stage('offer', FIRST)).sent, reply }),
    'answers another',
  ],
])('refuses %s', async (_, attempt, message) => {
  await expect(attempt()).rejects.toThrow(message);
});
