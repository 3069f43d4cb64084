// Writes households.csv, which is made up. Run it after `npm run build`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StreamKey } from '../../dist/js/libs/privacy/src/index.js';

const HOUSEHOLDS = 6000;
const TOWNS = [
  { region: 'north', x: 3000, y: 6000, rent: 4 },
  { region: 'east', x: 7500, y: 4500, rent: 0 },
  { region: 'south', x: 4000, y: 2000, rent: -3 },
];

const random = StreamKey.fromSeed('households').stream();
const within = (value, low, high) => Math.round(Math.min(high, Math.max(low, value)));

function household() {
  const town = TOWNS[random.below(TOWNS.length)];
  const [age, size] = [20 + random.below(61), 1 + random.below(5)];
  const income = within(20 + 0.3 * age + 4 * size + 12 * random.normal(), 0, 120);
  return {
    region: town.region,
    tenure: random.uniform() < age / 100 ? 'owner' : 'tenant',
    age,
    size,
    income,
    spending: within(5 + 0.6 * income + 2 * size + 3 * random.normal(), 0, 100),
    rent: within(6 + town.rent + 0.15 * income + random.normal(), 0, 30),
    // Poorer households are sampled at twice the rate.
    weight: income < 45 ? 100 : 200,
    x: within(town.x + 900 * random.normal(), 0, 10_000),
    y: within(town.y + 700 * random.normal(), 0, 8000),
  };
}

const rows = Array.from({ length: HOUSEHOLDS }, household);
const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(','));
writeFileSync(join(import.meta.dirname, 'households.csv'), `${lines.join('\n')}\n`);
