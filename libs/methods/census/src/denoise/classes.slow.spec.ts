import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { withChildren } from '../estimate/children-sum';
import { EvidenceReader } from '../estimate/own-evidence';
import { Plan } from '../plan/plan';
import { planFileSchema } from '../plan/plan-file';
import { solveLeastSquares } from '../solve/least-squares';
import { poseSplit } from '../solve/split';
import { denseSolve } from '../testing/dense-solve';
import { Model } from '../testing/highs';
import { plainKernels } from '../testing/plain-kernels';
import { sum } from '../testing/small-country';
import { CELLS, NAMES, range, valueOf, wideCountry } from '../testing/wide-country';
import { Invariants } from '../tree/limits';

const largestGap = (a, b) => Math.max(...a.map((value, i) => Math.abs(value - b[i])));
const denoise = (estimator) => ({ method: 'census.denoise', measurements: 'flat', estimator });

it.each([
  ['exact totals', 1, {}],
  ['no exact totals and no symmetric attribute', 2, { exact: false, oddSex: true }],
])('linear equals a dense solve of the whole tree, with %s', async (_, seed, options) => {
  const country = wideCountry(seed, options);
  const { read } = await runInProcess(builtInMethods, { fit: denoise('linear') }, country.files);
  const { unknowns, mean, error } = denseSolve(country);
  const expected = country.leaves.map(() => CELLS.map(() => 0));
  unknowns.forEach(({ leaf, c }, i) => (expected[leaf][c] = mean[i]));
  const found = country.tablesOf(csvRecords(read('public/fit/persons.csv')));
  expect(largestGap(found.flat(), expected.flat())).toBeLessThan(1e-6);

  const errors = csvRecords(read('public/fit/standard-errors.csv'));
  for (const row of errors.filter(({ query }, i) => query === 'total' || i % 5 === 0)) {
    const isIn = (cell) =>
      row.query === 'total' || NAMES.every((name) => cell[name] === Number(row[name] ?? 0));
    expect(Number(row.std_error)).toBeCloseTo(error(row.geocode, isIn), 4);
  }
});

it.each([1, 2])('every estimator keeps the bounds of a grouping, seed %i', async (seed) => {
  const country = wideCountry(seed, { least: [2, 5], most: [3, 6], oddSex: seed === 2 });
  const names = ['bluedown', 'topdown', 'informed'];
  const steps = Object.fromEntries(names.map((name) => [name, denoise(name)]));
  const { read } = await runInProcess(builtInMethods, steps, country.files);
  for (const name of names) {
    const tables = country.tablesOf(csvRecords(read(`public/${name}/persons.csv`)));
    country.leaves.forEach((leaf, i) => {
      expect(sum(tables[i].filter((_, c) => !country.canFill(leaf, CELLS[c])))).toBe(0);
      leaf.units.forEach((units, type) => {
        const persons = sum(tables[i].filter((_, c) => valueOf(CELLS[c], 'dwelling') === type));
        expect(persons).toBeGreaterThanOrEqual(units * country.least[type]);
        expect(persons).toBeLessThanOrEqual(units * country.most[type]);
      });
    });
    for (const { members, total } of country.totals)
      expect(sum(members.map((leaf) => sum(tables[leaf])))).toBe(total);
  }
});

/** The evidence of a place and of all below it. */
function evidenceAt(country, plan, geocode) {
  const { schema } = plan;
  const invariants = new Invariants(plan, { rows: [] });
  const own = schema.queries.map(({ name }) =>
    country.measurements.find((m) => m.geocode === geocode && m.query === name),
  );
  const measurement = {
    variances: Float64Array.from(own, (m) => m?.variance ?? 0),
    answers: Float64Array.from(own.flatMap((m, q) => m?.values ?? range(schema.queries[q].size))),
  };
  const leaves = country.under(geocode).map((leaf) => country.leaves[leaf]);
  const read = (limits) => EvidenceReader.for(schema).read(geocode, limits, measurement);
  if (leaves[0].geocode === geocode) return read(invariants.ofLeaf(geocode, leaves[0].units, 0));
  const children = leaves.map((leaf) => evidenceAt(country, plan, leaf.geocode));
  return withChildren(read(invariants.ofParent(geocode, children)), children, [], schema.columns);
}

/** The provinces' best tables, from a model that has every street's cells and every answer below the root. */
async function provincesByHighs(country, filled, parent, totals) {
  const model = new Model();
  const streets = country.leaves.map((leaf) =>
    CELLS.map((cell) => (country.canFill(leaf, cell) ? model.variable(-Infinity, Infinity) : -1)),
  );
  const variablesOf = (place, isIn) =>
    country.under(place).flatMap((leaf) => streets[leaf].filter((v, c) => v >= 0 && isIn(c)));
  const gram = model.variables.map(() => model.variables.map(() => 0));
  for (const { geocode, values, variance, answerOf } of country.measurements) {
    if (geocode === '') continue;
    values.forEach((value, answer) => {
      const members = variablesOf(geocode, (c) => answerOf(CELLS[c]) === answer);
      for (const v of members) {
        model.variables[v].cost -= value / variance;
        for (const other of members) gram[v][other] += 1 / variance;
      }
    });
  }
  gram.forEach((row, v) =>
    model.hessian.set(
      v,
      [...row.entries()].filter(([, entry]) => entry),
    ),
  );
  ['A', 'B'].forEach((province, i) => {
    for (const c of range(CELLS.length))
      model.row(
        variablesOf(province, (other) => other === c),
        0,
        filled.includes(c) ? Infinity : 0,
      );
    if (totals)
      model.row(
        variablesOf(province, () => true),
        totals[i],
        totals[i],
      );
    for (const type of [0, 1]) {
      const units = sum(country.under(province).map((leaf) => country.leaves[leaf].units[type]));
      const members = variablesOf(province, (c) => valueOf(CELLS[c], 'dwelling') === type);
      model.row(members, units * country.least[type], units * country.most[type]);
    }
  });
  filled.forEach((c, at) =>
    model.row(
      variablesOf('', (other) => other === c),
      parent[at],
      parent[at],
    ),
  );
  const best = await model.solve();
  return filled.flatMap((c) =>
    ['A', 'B'].map((province) =>
      sum(variablesOf(province, (other) => other === c).map((v) => best[v])),
    ),
  );
}

it.each([true, false])('least squares agrees with HiGHS, totals first: %s', async (totalsFirst) => {
  const country = wideCountry(3, { exact: false, oddSex: totalsFirst });
  const levels = country.plan.levels.map((level) => ({ ...level, totalsFirst }));
  const plan = new Plan(planFileSchema.parse({ ...country.plan, levels }));
  const numberOf = (c) => sum(NAMES.map((name, a) => CELLS[c][name] * plan.schema.strides[a]));
  const truth = country.answersAt('', 'detailed');
  const nonZero = range(CELLS.length).filter((c) => truth[c] > 0);
  const parent = { cells: nonZero.map(numberOf), counts: nonZero.map((c) => truth[c]) };
  const children = ['A', 'B'].map((province) => evidenceAt(country, plan, province));
  const problem = poseSplit(plan, parent, children, []);
  const filled = [...problem.cells].map((cell) => nonZero[parent.cells.indexOf(cell)]);

  const ours = [...solveLeastSquares(plan.schema, problem).values];
  const best = await provincesByHighs(country, filled, problem.parent, problem.totals);
  expect(largestGap(ours, best)).toBeLessThan(0.02);
  const plain = solveLeastSquares(plan.schema, problem, { kernelsFor: plainKernels });
  expect(largestGap(ours, plain.values)).toBeLessThan(1e-4);
});
