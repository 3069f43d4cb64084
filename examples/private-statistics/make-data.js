// Writes households.csv, which is made up, beside this script.
const { join } = require('node:path');
const { randomSource, writeCsv } = require('../made-up');

const HOUSEHOLDS = 6000;
const TOWNS = [
  { region: 'north', x: 3000, y: 6000, rent: 4 },
  { region: 'east', x: 7500, y: 4500, rent: 0 },
  { region: 'south', x: 4000, y: 2000, rent: -3 },
];

const within = (value, low, high) => Math.round(Math.min(high, Math.max(low, value)));

function household({ uniform, below, normal }) {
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

function makeHouseholds() {
  const random = randomSource('households');
  return Array.from({ length: HOUSEHOLDS }, () => household(random));
}

if (require.main === module) writeCsv(join(__dirname, 'households.csv'), makeHouseholds());
module.exports = { makeHouseholds };
