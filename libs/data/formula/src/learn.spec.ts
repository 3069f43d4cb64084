import { designMatrix, planDesign } from './design';
import { evaluate } from './evaluate';
import { parseFormula } from './formula';
import { frameOf, numberVariable } from './frame';
import { callsToLearn, learnFrom, learntIn, sampleFor, withLearnt } from './learn';
import { modelFrame, publicLevels } from './model-frame';
import { parseExpression } from './parse';

const of = (...values) => frameOf({ x: numberVariable(values) });
const data = of(1, 2, 2, 4, 7, NaN, 9, 15, 30);

function columnsAt(formula, frame) {
  const rows = new Int32Array(frame.rows).map((_, row) => row);
  return [...designMatrix(planDesign(formula, [null]), modelFrame(formula, frame), rows)];
}

// From `predict` in R 4.2.2, row by row.
test.each([
  [
    'ns(x, 3)',
    [
      0.1180705, -0.2670209, 0.1489505, -0.1113958, 0.2583065, -0.1440893, 0.09050656, 0.6096093,
      -0.3200657, -0.796732, 0.4172246, 1.379507,
    ],
  ],
  [
    'ns(x, knots = 5, Boundary.knots = c(2, 15))',
    [-0.3007328, 0.1699794, 0, 0, 0.5642447, -0.1172487, -1.426261, 5.067017],
  ],
  ['ns(x, 1)', [-0.02764771, 0.02764771, 0.193534, 1.078261]],
  [
    'poly(x, 3)',
    [
      -0.3386744, 0.4963822, -0.7606133, -0.2612631, 0.2310723, -0.08011158, -0.02902924,
      -0.3410768, 0.4075261, 1.209552, 2.276569, 10.62626,
    ],
  ],
  ['scale(x)', [-0.8960483, -0.6912373, -0.07680414, 3.200173]],
  ['poly(x, 2, raw = TRUE)', [0, 0, 2, 4, 8, 64, 40, 1600]],
  [
    'poly(scale(x), 3)',
    [
      -0.3386744, 0.4963822, -0.7606133, -0.2612631, 0.2310723, -0.08011158, -0.02902924,
      -0.3410768, 0.4075261, 1.209552, 2.276569, 10.62626,
    ],
  ],
])("%s has R's columns, inside the data and beyond", (term, expected) => {
  const formula = learnFrom(parseFormula(`~ 0 + ${term}`), data);
  expect(columnsAt(formula, of(0, 2, 8, 40))).toEqual(expected.map((v) => expect.closeTo(v, 5)));
});

test.each(['ns(x, 4)', 'poly(x, 2)', 'scale(x)'])(
  '%s is the same from parts, frequencies and copies',
  (term) => {
    const formula = parseFormula(`~ ${term}`);
    const [call] = callsToLearn(formula);
    const from = (...samples) => learntIn(withLearnt(formula, call, samples));
    const whole = learntIn(learnFrom(formula, data));
    expect(Object.keys(whole)).toEqual([term]);
    const half = sampleFor(call, data, new Array(9).fill(0.5));
    expect(from(half, half)).toEqual(whole);
    expect(
      from(sampleFor(call, of(30, 2, 1), [1, 2, 1]), sampleFor(call, of(4, 7, 9, 15))),
    ).toEqual(whole);
  },
);

test.each(['ns(x, 3)', 'poly(x, 2)', 'scale(x)', 'I(scale(x, 40)^2)'])(
  '%s is refused where the data may not be consulted',
  (term) => {
    expect(() => publicLevels(parseFormula(`~ ${term}`), of())).toThrow(/other rows|whole term/);
  },
);

test('a scale with both constants is a row expression, and a curve never is', () => {
  expect([...evaluate(parseExpression('scale(x, 40, 10)'), of(55)).values]).toEqual([1.5]);
  const formula = learnFrom(parseFormula('~ poly(x, 2) + log(poly(x, 2))'), data);
  expect(() => modelFrame(formula, data)).toThrow(/whole term/);
});
