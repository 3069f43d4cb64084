import Ajv from 'ajv';
import { lustrum } from '../support/cli';
import { exampleReleases } from '../support/examples';

let validate;
beforeAll(async () => {
  const schema = JSON.parse((await lustrum(['schema'])).stdout);
  // Strict, so that a keyword which editors would pass over in silence fails here.
  validate = new Ajv({
    strictTypes: false,
    strictTuples: false,
    code: { optimize: false },
  }).compile(schema);
});

const faults = (release) =>
  validate(release) ? [] : validate.errors.map(({ instancePath }) => instancePath);
const withStep = (step) => ({ steps: { a: step } });
const cart = { method: 'synth.cart', data: 'a.csv' };

it.each(exampleReleases())('accepts $name', ({ content }) => {
  expect(faults(content)).toEqual([]);
});

it.each([
  { ...cart, seed: 'x', dataset: { name: 'survey', rho: '1/2' } },
  { ...cart, read: { sheet: 2024 } },
  { ...cart, data: { from: 'b', file: 'copy-1.csv' } },
  { method: 'mask.topcode', data: 'a.csv', columns: ['income'] },
  { method: 'mask.topcode', data: 'a.csv', columns: { income: null } },
  { method: 'own.round', anything: 1 },
])('accepts the step %j', (step) => {
  expect(faults({ $schema: './release.schema.json', ...withStep(step) })).toEqual([]);
});

it.each([
  [{}, ''],
  [{ step: {}, ...withStep(cart) }, ''],
  [{ steps: {} }, '/steps'],
  [{ steps: { '../up': cart } }, '/steps'],
  [withStep({ data: 'a.csv' }), '/steps/a'],
  [withStep({ ...cart, method: 'synth.kart' }), '/steps/a/method'],
  [withStep({ method: 'synth.cart' }), '/steps/a'],
  [withStep({ ...cart, copys: 2 }), '/steps/a'],
  [withStep({ ...cart, estimator: 'topdown' }), '/steps/a'],
  [withStep({ ...cart, copies: 0 }), '/steps/a/copies'],
  [withStep({ ...cart, copies: 'two' }), '/steps/a/copies'],
  [withStep({ ...cart, format: 'xls' }), '/steps/a/format'],
  [withStep({ ...cart, seed: 1.5 }), '/steps/a/seed'],
  [withStep({ ...cart, data: { form: 'b' } }), '/steps/a/data'],
  [withStep({ ...cart, read: { decimal: ',' } }), '/steps/a/read/decimal'],
])('refuses %j', (release, place) => {
  expect(faults(release)).toContain(place);
});
