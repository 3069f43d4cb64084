// `npm run bench` runs every <name>.bench.mjs here; `npm run bench -- census` runs one.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';

const available = readdirSync(import.meta.dirname).flatMap(
  (file) => /^(.+)\.bench\.mjs$/.exec(file)?.[1] ?? [],
);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : available;
const unknown = chosen.find((name) => !available.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${available.join(', ')}.`);
  process.exit(2);
}

const machine = `${availableParallelism()} cores of ${cpus()[0].model}`;
console.log(`${machine}, Node.js ${process.version}, load ${loadavg()[0].toFixed(1)}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  await import(`./${name}.bench.mjs`);
}
