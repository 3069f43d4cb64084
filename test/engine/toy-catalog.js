// Methods that misbehave on demand, for tests of the engine and its runners.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { z } = require('zod');
const { built } = require('../support/built');

const { Catalog, defineMethod, defineTask, inputParameter, joinTables } = built('engine');
const { InputError } = built('errors');
const { encodePart } = built('tables');

const draw = defineTask('toy.draw', async ({ part, trouble, diary, sleepMs }, context) => {
  if (diary) fs.appendFileSync(diary, `${part}\n`);
  const firstTry = () =>
    fs
      .readFileSync(diary, 'utf8')
      .split('\n')
      .filter((p) => p === `${part}`).length === 1;
  if (trouble === 'fault' || (trouble === 'fault-once' && firstTry())) throw new Error('it broke');
  if (trouble === 'exit' || (trouble === 'exit-once' && firstTry())) process.exit(3);
  if (trouble === 'bad-input') {
    throw new InputError({ row: 7, problem: 'no good', remedy: 'Mend it.', value: 'SECRET-CELL' });
  }
  while (trouble === 'hang');
  await sleep(sleepMs);
  const noise = (await context.randomKey()).stream(part).uint32();
  return context.write('part', encodePart('csv', { noise: Uint32Array.of(noise) }));
});

const noise = defineMethod({
  name: 'toy.noise',
  summary: 'One random number a part.',
  parameters: z.strictObject({
    parts: z.number().int().min(1).default(4),
    data: inputParameter().optional(),
    /** What goes wrong in part 1. */
    trouble: z.enum(['fault', 'fault-once', 'exit', 'exit-once', 'bad-input', 'hang']).optional(),
    /** A file in which each attempt notes its part. */
    diary: z.string().optional(),
    sleepMs: z.number().default(0),
    withhold: z.string().optional(),
  }),
  confidentialParameters: ['diary'],
  outputs: [],
  tasks: [draw],
  guarantee: () => ({ kind: 'none', statement: 'A toy.' }),
  async run({ parts, trouble, diary, sleepMs, withhold }, context) {
    const items = Array.from({ length: parts }, (_, part) => ({
      partition: `part ${part}`,
      input: { part, diary, sleepMs, trouble: part === 1 ? trouble : undefined },
    }));
    const table = {
      format: 'csv',
      columns: ['noise'],
      parts: await context.stage('draw', draw, items),
    };
    const outputs = await joinTables(context, [
      { ...table, name: 'noise', audience: 'public' },
      { ...table, name: 'notes', audience: 'confidential' },
    ]);
    return { outputs, withhold };
  },
});

const shout = defineTask('toy.shout', async (file, context) => {
  let text = '';
  for await (const chunk of context.source(file).open()) {
    text += Buffer.from(chunk).toString();
    if (text.includes('?'))
      throw new InputError({ file: file.label, problem: 'a "?"', remedy: 'Drop it.' });
  }
  return context.write('text', Buffer.from(text.toUpperCase()));
});

const upper = defineMethod({
  name: 'toy.upper',
  summary: 'A file in capitals.',
  parameters: z.strictObject({ data: inputParameter() }),
  outputs: [],
  tasks: [shout],
  async prepare({ data }, context) {
    if (!context.isReady(data)) return undefined;
    return { bytes: (await context.task('shout', shout, context.file(data))).bytes };
  },
  guarantee: () => ({ kind: 'inherited', statement: 'A toy.' }),
  async run({ data }, context) {
    const ref = await context.task('shout', shout, context.file(data, 'noise'));
    return { outputs: [{ name: 'upper.txt', audience: 'public', ref }] };
  },
});

exports.catalog = new Catalog([noise, upper]);
exports.catalogModule = __filename;
