import { extendedPlan } from '../plan/extended-plan';
import { Plan } from '../plan/plan';
import { planFileSchema } from '../plan/plan-file';
import { Model } from '../testing/highs';
import { sum } from '../testing/small-country';
import { twoProducts } from '../testing/two-products';
import { CELLS, NAMES, range, valueOf, wideCountry } from '../testing/wide-country';
import { combine, sumAnswers } from './evidence';
import { Family } from './family';
import { fit } from './fit';
import { inProportion, Objective } from './objective';
import { roomOfLeaf, strataIn } from './room';
import { Strata } from './strata';

/** All the streets as the children of the true national table, or the second alone as a root. */
function example(seed, coarse, isRoot) {
  const country = wideCountry(seed, { least: [2, 5], most: [5, 8] });
  const { files, keyOf } = twoProducts(country, { coarse });
  const [first, second] = ['first', 'second'].map((name) =>
    planFileSchema.parse(JSON.parse(files[`${name}.json`])),
  );
  const plan = new Plan(extendedPlan(second, first));
  const strata = Strata.of(plan);
  const numbers = CELLS.map((cell) =>
    sum(NAMES.map((name, a) => cell[name] * plan.schema.strides[a])),
  );
  const leaves = isRoot ? [country.leaves[1]] : country.leaves;
  const rooms = leaves.map(({ units, counts }) => {
    const earlier = [];
    counts.forEach((count, c) => {
      const cell = strata.earlierOf[numbers[c]];
      if (count > 0) earlier[cell] = (earlier[cell] ?? 0) + count;
    });
    return roomOfLeaf(plan, units, {
      cells: Object.keys(earlier).map(Number),
      counts: Object.values(earlier),
    });
  });
  const whole = country.answersAt('', 'detailed');
  const filled = range(CELLS.length).filter((c) => whole[c] > 0);
  const parent = isRoot
    ? undefined
    : { cells: filled.map((c) => numbers[c]), counts: filled.map((c) => whole[c]) };
  const family = new Family(strata, parent, rooms);
  const objective = new Objective(family);
  leaves.forEach(({ geocode }, child) => {
    const all = plan.schema.queries.flatMap(({ name, size }) => {
      const row = country.measurements.find((m) => m.geocode === geocode && m.query === name);
      return range(size).map((answer) => [row?.values[answer] ?? 0, row?.variance ?? Infinity]);
    });
    const live = strata.liveAnswers(strataIn(rooms[child]));
    objective.addChild(child, {
      live,
      mean: Array.from(live, (a) => all[a][0]),
      variance: Array.from(live, (a) => all[a][1]),
    });
  });
  return { country, leaves, keyOf, numbers, family, objective, whole: isRoot ? undefined : whole };
}

async function byHighs({ country, leaves, keyOf, whole }) {
  const model = new Model();
  const x = leaves.map((leaf) =>
    CELLS.map((cell) => model.variable(0, country.canFill(leaf, cell) ? Infinity : 0)),
  );
  whole?.forEach((count, c) =>
    model.row(
      x.map((own) => own[c]),
      count,
      count,
    ),
  );
  leaves.forEach(({ geocode, units, counts }, i) => {
    const where = (values, test) => values.filter((_, c) => test(CELLS[c]));
    for (const key of new Set(CELLS.map(keyOf))) {
      const count = sum(where(counts, (cell) => keyOf(cell) === key));
      model.row(
        where(x[i], (cell) => keyOf(cell) === key),
        count,
        count,
      );
    }
    units.forEach((count, type) =>
      model.row(
        where(x[i], (cell) => valueOf(cell, 'dwelling') === type),
        count * country.least[type],
        count * country.most[type],
      ),
    );
    const own = country.measurements.filter((m) => m.geocode === geocode);
    CELLS.forEach((cell, c) => {
      model.variables[x[i][c]].cost = -sum(own.map((m) => m.values[m.answerOf(cell)] / m.variance));
      const between = (other) =>
        sum(own.map((m) => (m.answerOf(cell) === m.answerOf(other)) / m.variance));
      model.hessian.set(
        x[i][c],
        CELLS.map((other, d) => [x[i][d], between(other)]).filter(([, entry]) => entry),
      );
    });
  });
  const best = await model.solve();
  return x.map((own) => own.map((variable) => best[variable]));
}

it.each([
  [1, ['band', 'sex', 'dwelling'], false],
  [2, ['band', 'sex'], false],
  [3, ['band'], true],
])('agrees with HiGHS: seed %i, extending %j, as a root: %s', async (seed, coarse, isRoot) => {
  const posed = example(seed, coarse, isRoot);
  const { family, objective, leaves, numbers } = posed;
  const fitted = fit(family, objective, inProportion(family), { tolerance: 1e-5, sweeps: 1e5 });
  const ours = leaves.map(() => CELLS.map(() => 0));
  family.cells.forEach((cell, c) =>
    family.strata[family.stratumOf[c]].children.forEach(
      (child, k) => (ours[child][numbers.indexOf(cell)] = fitted[family.starts[c] + k]),
    ),
  );
  const best = (await byHighs(posed)).flat();
  expect(Math.max(...ours.flat().map((value, i) => Math.abs(value - best[i])))).toBeLessThan(0.01);
});

it("weighs an answer against the children's sum, to which a child that cannot have it adds no noise", async () => {
  const answers = (live, mean, variance) => ({ live, mean, variance });
  const children = [
    answers([1, 4, 6], [10, 3, 1], [2, 2, Infinity]),
    answers([1, 6], [20, 1], [4, 1]),
  ];
  const below = await sumAnswers(
    [1, 4, 6],
    children.map((own) => ({ answers: () => own })),
  );
  const { mean, variance } = combine(answers([1, 4, 6], [39, 0, 7], [3, Infinity, 5]), below);
  expect([...mean, ...variance]).toEqual(
    [36, 3, 7, 2, 2, 5].map((value) => expect.closeTo(value, 9)),
  );
});
