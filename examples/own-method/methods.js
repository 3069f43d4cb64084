// A method of one's own: unbiased random rounding. docs/api.md walks through it.
const { defineMethod, defineTask, InputError, inputParameter, z } = require('lustrum');

const roundPart = defineTask('own.round-part', async ({ part, names, column, base }, context) => {
  const records = await context.readPart(part);
  // Named by the part, so that a retry on any worker draws the same numbers.
  const random = await context.random('round', part.start);
  const rounded = records
    .numbers(column)
    .map((value) => base * Math.floor(value / base + random.uniform()));
  const cells = names.map((name) => [name, name === column ? rounded : records.text(name)]);
  return context.writePart(Object.fromEntries(cells));
});

exports.round = defineMethod({
  name: 'own.round',
  summary: 'Rounds a column to a multiple of a base, up or down at random and without bias.',
  parameters: z.object({
    data: inputParameter().describe('The table.'),
    column: z.string().describe('The column to round.'),
    base: z.number().positive().default(5).describe('Values become multiples of this.'),
  }),
  outputs: { 'rounded.csv': { audience: 'public', description: 'The table, rounded.' } },
  tasks: [roundPart],
  guarantee: () => ({ kind: 'none', statement: 'No formal privacy. One column is rounded.' }),

  async check({ data, column }, context) {
    const { columns } = await context.readTable(data);
    if (columns.some(({ name, type }) => name === column && type === 'number')) return;
    const problem = `there is no column of numbers named "${column}"`;
    throw new InputError({ file: data.label, problem, remedy: 'Check its spelling.' });
  },

  async run({ data, column, base }, context) {
    const table = await context.readTable(data);
    const names = table.columns.map(({ name }) => name);
    const inputs = table.parts.map((part) => ({ part, names, column, base }));
    return { 'rounded.csv': await context.stage('round', roundPart, inputs) };
  },
});
