// Writes households.csv, which is made up, beside this script.
const { createHash } = require('node:crypto');
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const HOUSEHOLDS = 6000;
const TOWNS = [
  { region: 'north', x: 3000, y: 6000, rent: 4 },
  { region: 'east', x: 7500, y: 4500, rent: 0 },
  { region: 'south', x: 4000, y: 2000, rent: -3 },
];

const within = (value, low, high) => Math.round(Math.min(high, Math.max(low, value)));

function household(number) {
  // A hash stands in for random numbers, so that the file is the same everywhere.
  const bytes = createHash('sha512').update(`household ${number}`).digest();
  let used = 0;
  const uniform = () => (bytes.readUInt32LE(4 * used++) + 0.5) / 2 ** 32;
  const below = (bound) => Math.floor(uniform() * bound);
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

  const town = TOWNS[below(TOWNS.length)];
  const [age, size] = [20 + below(61), 1 + below(5)];
  const income = within(20 + 0.3 * age + 4 * size + 12 * normal(), 0, 120);
  return {
    region: town.region,
    tenure: uniform() < age / 100 ? 'owner' : 'tenant',
    age,
    size,
    income,
    spending: within(5 + 0.6 * income + 2 * size + 3 * normal(), 0, 100),
    rent: within(6 + town.rent + 0.15 * income + normal(), 0, 30),
    // Poorer households are sampled at twice the rate.
    weight: income < 45 ? 100 : 200,
    x: within(town.x + 900 * normal(), 0, 10_000),
    y: within(town.y + 700 * normal(), 0, 8000),
  };
}

function householdsCsv() {
  const rows = Array.from({ length: HOUSEHOLDS }, (_, number) => household(number));
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells}\n`).join('');
}

if (require.main === module) writeFileSync(join(__dirname, 'households.csv'), householdsCsv());
module.exports = { householdsCsv };
