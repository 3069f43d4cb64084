/**
 * Runs a step's driver and tasks on this thread, over objects in memory. Its input is `csv`, and its
 * randomness comes from `key`. `text` gives an output by name, and `read` any object.
 */
exports.runStepInline = async (method, given, csv, key) => {
  const parameters = method.parameters.parse({ data: 'data.csv', ...given });
  const objects = [];
  const read = async (ref) => objects[ref.key];
  const taskContext = {
    read,
    write: async (_, body) => ({ key: objects.push(await bytesOf(body)) - 1 }),
    source: () => ({
      name: 'data.csv',
      open: async function* () {
        yield Buffer.from(csv);
      },
    }),
    randomKey: async () => key,
  };
  const task = (_, { run }, input) => run(input, taskContext);
  const stage = (_, definition, items) =>
    Promise.all(items.map(({ input }) => task(_, definition, input)));
  const context = {
    read,
    task,
    stage,
    warn: () => undefined,
    isReady: () => true,
    file: () => ({}),
  };
  await method.prepare(parameters, context);
  const outcome = await method.run(parameters, context);
  const text = (name) =>
    Buffer.from(objects[outcome.outputs.find((output) => output.name === name).ref.key]).toString();
  return { ...outcome, text, read };
};

async function bytesOf(body) {
  if (ArrayBuffer.isView(body)) return body;
  const chunks = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The columns of a CSV file without quotes, by name. Numbers are numbers, and an empty cell is NaN. */
exports.columnsIn = (text) => {
  const cells = text.slice(0, -1).split(/[,\n]/);
  const names = text.slice(0, text.indexOf('\n')).split(',');
  const column = (c) => {
    const values = [];
    for (let at = names.length + c; at < cells.length; at += names.length) {
      const value = cells[at] === '' ? NaN : +cells[at];
      values.push(Number.isNaN(value) && cells[at] !== '' ? cells[at] : value);
    }
    return values;
  };
  return Object.fromEntries(names.map((name, c) => [name, column(c)]));
};
