import { taskFamilies } from './families';

const method = (name, ...tasks) => ({ name, tasks: tasks.map((task) => ({ name: task })) });
const catalog = {
  methods: [
    method('census.measure', 'census.up'),
    method('synth.cart', 'cart.fit', 'dataset.read'),
  ],
};

it("takes the tasks that the chosen families' methods use, or all", () => {
  expect(taskFamilies(catalog, ['synth'])).toEqual(['cart', 'dataset', 'engine']);
  expect(taskFamilies(catalog)).toEqual(['cart', 'census', 'dataset', 'engine']);
});

it('suggests the nearest family for a misspelt one', () => {
  expect(() => taskFamilies(catalog, ['sinth'])).toThrow('no method family "sinth". Did you mean');
});
