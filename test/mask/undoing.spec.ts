import { mask, only, people, reversed, shuffled, voteBy } from './households';

const records = only(shuffled(people(200)), 'school', 'years', 'sex');

test('a twin column undoes a recoding and is named, until it is linked', async () => {
  const open = await mask('pram', records, { columns: ['school'], retention: 0.7 });
  expect(reversed(open, 'school', voteBy(open.shown, 'years', 'school'))).toBe(1);
  expect(open.undone).toEqual(['The mask of school can be undone by years']);
  expect(open.table('attacks')[0]).toMatchObject({ through: 'years', recovered: 1, control: 0 });

  const columns = { school: { linked: ['years'] } };
  const cured = await mask('pram', records, { columns, retention: 0.7, shuffle: true });
  expect(reversed(cured, 'school', voteBy(cured.shown, 'years', 'school'))).toBe(0);
  expect(cured.undone).toEqual([]);
});
