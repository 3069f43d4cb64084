// A user's method, in strict TypeScript and as an ES module.
import { defineMethod, defineTask, inputParameter, type TablePart, z } from 'lustrum';

const sumPart = defineTask(
  'own.sum-part',
  async ({ part, column }: { part: TablePart; column: string }, context) =>
    (await context.readPart(part)).numbers(column).reduce((sum, value) => sum + value, 0),
);

const writeText = defineTask('own.write-text', (text: string, context) => context.write(text));

export default defineMethod({
  name: 'own.total',
  summary: "A column's total.",
  parameters: z.object({ data: inputParameter(), column: z.string() }),
  outputs: { 'total.txt': { audience: 'public', description: 'The total.' } },
  tasks: [sumPart, writeText],
  guarantee: () => ({ kind: 'none', statement: 'The total is exact.' }),
  async run({ data, column }, context) {
    const { parts } = await context.readTable(data);
    const sums: number[] = await context.stage(
      'sum',
      sumPart,
      parts.map((part) => ({ part, column })),
    );
    const [total] = await context.stage('write', writeText, [String(sums.reduce((a, b) => a + b))]);
    return { 'total.txt': total };
  },
});
