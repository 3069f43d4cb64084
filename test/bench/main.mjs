// `npm run bench` runs every <name>.bench.mjs here. `npm run bench -- NAME...` runs only those named,
// and is the one way to run a <name>.long.mjs.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';

const files = new Map(
  readdirSync(import.meta.dirname).flatMap((file) => {
    const name = /^(.+)\.(bench|long)\.mjs$/.exec(file)?.[1];
    return name ? [[name, file]] : [];
  }),
);
const usual = [...files.keys()].filter((name) => files.get(name).endsWith('.bench.mjs'));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : usual;
const unknown = chosen.find((name) => !files.has(name));
if (unknown) {
  console.error(
    `There is no benchmark "${unknown}". Choose from: ${[...files.keys()].join(', ')}.`,
  );
  process.exit(2);
}

const machine = `${availableParallelism()} cores of ${cpus()[0].model}`;
console.log(`${machine}, Node.js ${process.version}, load ${loadavg()[0].toFixed(1)}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  await import(`./${files.get(name)}`);
}
