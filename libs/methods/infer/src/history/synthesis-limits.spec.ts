import { formulaColumns, parseFormula } from '@lustrum/formula';
import { eventsOf } from './events';
import { uncorrectedIn } from './uncorrected';

const COLUMNS = {
  y: { type: 'number' },
  x: { type: 'number' },
  z: { type: 'number', distinct: 13 },
  rooms: { type: 'number', distinct: 12 },
  region: { type: 'text', distinct: 4 },
  id: { type: 'number' },
};

/** One step on real records. It draws whole records, unless it lists the columns that it `replaces`. */
function history(method, { replaces = undefined, parameters = {}, disclosed = {} } = {}) {
  return {
    ...{ kind: 'step', release: 'r', step: 's', method, parameters, disclosed },
    changes: replaces ? { rows: 'kept', synthesised: replaces } : { rows: 'synthesised' },
    inputs: [{ parameter: 'data', role: 'records', history: { kind: 'source' } }],
  };
}

function limits(head, source) {
  const formula = parseFormula(source, []);
  const columns = formulaColumns(formula).map((name) => ({ name, ...COLUMNS[name] }));
  const model = { formula, family: 'gaussian', columns };
  return uncorrectedIn(eventsOf([head]), model, { rule: 'single', inflation: 1, files: 1 }).filter(
    ({ kind }) => kind !== 'variance',
  );
}

/** Each limit as its kind and its columns. */
const brief = (head, source) =>
  limits(head, source).map(({ kind, columns }) => `${kind} ${[...columns].sort().join(' ')}`);

describe('synth.survey', () => {
  test.each([
    ['y ~ x + z', {}, []],
    ['rooms ~ 1', {}, []],
    ['log(y) ~ I(x / 10)', {}, []],
    ['cbind(y, log(z)) ~ x', {}, []],
    ['y ~ x + region', {}, ['lost-term region']],
    ['y ~ x + rooms', {}, ['lost-term rooms']],
    ['rooms ~ x', {}, ['lost-term rooms']],
    ['y ~ I(x^2)', {}, ['lost-term x']],
    ['y ~ x * z', {}, ['lost-term x z']],
    ['y ~ x * region', { partition: 'Region' }, []],
    // A column with bounds or a transform is modelled as a number, however few its values.
    ['y ~ rooms', { bounds: { Rooms: [1, 12] } }, []],
    ['y ~ rooms', { transforms: { rooms: 'none' } }, []],
  ])('%s, with %j', (formula, parameters, expected) => {
    expect(brief(history('synth.survey', { parameters }), formula)).toEqual(expected);
  });

  test('names the step, the weak terms and its serial numbers', () => {
    const head = history('synth.survey', { disclosed: { serialNumbers: ['id'] } });
    expect(limits(head, 'y ~ x * z + id').map(({ statement }) => statement)).toEqual([
      expect.stringMatching(/^id: step "s" \(synth.survey\) wrote serial numbers/),
      expect.stringContaining('has no term for x:z.'),
    ]);
  });

  test('keeps the effects of categories where it says so, but not their interactions', () => {
    const head = history('synth.survey', { disclosed: { categoryEffects: true } });
    expect(brief(head, 'y ~ x + region')).toEqual([]);
    expect(brief(head, 'y ~ x * region')).toEqual(['lost-term region x']);
  });

  test('its imputations lack nothing', () => {
    expect(brief({ ...history('synth.survey'), isByProduct: true }, 'y ~ x * z')).toEqual([]);
  });
});

describe('synth.weighted', () => {
  const bias = 'synthesis-bias y';
  test.each([
    ['y ~ x', { formula: 'y ~ x' }, [bias]],
    ['log(y) ~ x', { formula: 'y ~ x' }, [bias]],
    ['y ~ x + z', { formula: 'y ~ x' }, ['lost-term y z', bias]],
    ['y ~ x + z', { formula: 'y ~ .' }, [bias]],
    ['y ~ x * region', { formula: 'y ~ x + region' }, ['lost-term region x y', bias]],
    ['y ~ x * region', { formula: 'y ~ x', partition: 'region' }, [bias]],
    ['y ~ x', {}, ['lost-term y', bias]],
    ['x ~ z', { formula: 'y ~ x' }, []],
  ])('%s, with %j', (formula, parameters, expected) => {
    const head = history('synth.weighted', { replaces: ['y'], parameters });
    expect(brief(head, formula)).toEqual(expected);
  });
});

test.each([
  ['synth.gibbs', /only a few others.*Any estimate may be biased/],
  ['synth.lowdim', /a few noisy directions.*Any estimate may be biased/],
])('%s may bias any estimate, even a mean', (method, cause) => {
  expect(brief(history(method), 'y ~ 1')).toEqual(['lost-term y']);
  expect(limits(history(method), 'y ~ x')).toEqual([
    { kind: 'lost-term', step: 's', columns: ['y', 'x'], statement: expect.stringMatching(cause) },
  ]);
});

describe('synth.cart', () => {
  const wide = { disclosed: { mostPredictors: 36 } };
  const tax = { recipe: 'tax' };
  test.each([
    ['y ~ x', {}, []],
    ['y ~ x', wide, ['lost-term x y']],
    ['y ~ 1', wide, []],
    ['y ~ x', { ...wide, replaces: ['y'] }, ['lost-term x y']],
    ['z ~ x', { ...wide, replaces: ['y'] }, []],
    ['y ~ 1', { parameters: { topCode: { Y: 9 } } }, ['synthesis-bias y']],
    ['y ~ x + region', { parameters: tax }, ['synthesis-bias x y']],
    // Columns that stay real get no noise.
    ['y ~ x', { parameters: tax, replaces: ['y'] }, ['synthesis-bias y']],
    ['y ~ x', { parameters: { ...tax, smoothing: { X: 'none' } } }, ['synthesis-bias y']],
    ['y ~ 1', { disclosed: { synthesis: 'full', weights: 'w' } }, ['synthesis-bias y']],
  ])('%s, with %j', (formula, step, expected) => {
    expect(brief(history('synth.cart', step), formula)).toEqual(expected);
  });

  test('says how many columns a tree of a wide file saw', () => {
    expect(limits(history('synth.cart', wide), 'y ~ x')[0].statement).toContain('saw only 36 of');
  });
});
