import { Catalog } from './catalog';

const family = (prefixes, ...names) => {
  const methods = names.map((name) => ({ name, tasks: [{ name: `${name}-task` }] }));
  return { prefixes, load: jest.fn(() => methods) };
};

it('loads only the family that a name points to, and finds one that no hint points to', () => {
  const [first, second] = [family(['a'], 'a.one', 'c.stray'), family(['b'], 'b.one')];
  const catalog = new Catalog([first, second]);
  expect(catalog.task('b.one-task').name).toBe('b.one-task');
  expect(first.load).not.toHaveBeenCalled();
  expect(catalog.method('c.stray').name).toBe('c.stray');
  expect(catalog.methods.map(({ name }) => name)).toEqual(['a.one', 'c.stray', 'b.one']);
});

it('refuses two methods of one name', () => {
  expect(() => new Catalog([family([], 'a.one'), family([], 'a.one')]).methods).toThrow('a.one');
});
