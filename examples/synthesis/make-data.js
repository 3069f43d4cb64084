// Makes a survey of invented people. `node make-data.js` writes survey.csv and households.csv beside this file.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { quickRandom } = require('../made-up');

const HEADER =
  'person_id,region,district,sex,age,marital,education,sector,occupation,hours,wage,dividends,income,hired,weight'.split(
    ',',
  );
const REGIONS = ['North', 'East', 'South', 'West', 'Islands'];
const EDUCATION = ['primary', 'secondary', 'college', 'degree'];

/** Yields `count` records as lists of text. The same seed gives the same people. */
function* people(count, seed = 1) {
  const { uniform, normal, below } = quickRandom(seed);
  const code = (number, width) => String(number).padStart(width, '0');

  for (let i = 0; i < count; i++) {
    const region = uniform() < 0.02 ? 4 : below(4);
    const isMale = uniform() < 0.49;
    const age = Math.floor(90 * uniform() ** 1.15);
    const schooling = Math.min(3, below(age < 22 ? 2 : 3) + (uniform() < 0.1 * region ? 1 : 0));
    const works = age >= 16 && uniform() < (age < 65 ? 0.75 : 0.1);
    const sector = (schooling * 2 + below(isMale ? 4 : 6)) % 10;
    const hours = Math.max(4, Math.round((isMale ? 39 : 34) + 7 * normal()));
    const wage = works
      ? Math.round(hours * 450 * Math.exp(0.25 * schooling + 0.008 * age + 0.35 * normal()))
      : 0;
    const dividends = age >= 25 && uniform() < 0.15 ? 300 * uniform() ** -0.6 : 0;
    const daysEmployed = below(365 * Math.min(20, age - 15));
    const hired = new Date(Date.UTC(2024, 5, 30) - daysEmployed * 864e5).toISOString();
    yield [
      `P${code(i + 1, 8)}`,
      REGIONS[region],
      code(region * 10 + below(6), 3),
      isMale ? 'male' : 'female',
      String(age),
      age < 16 ? '' : uniform() < Math.min(0.7, (age - 16) / 30) ? 'married' : 'single',
      age < 16 ? '' : EDUCATION[schooling],
      works ? `S${sector}` : '',
      works ? code(sector * 100 + below(25), 4) : '',
      !works ? 'NA' : uniform() < 0.05 ? '-8' : String(hours),
      String(wage),
      dividends.toFixed(2),
      (wage + Number(dividends.toFixed(2))).toFixed(2),
      works ? hired.slice(0, 10).split('-').reverse().join('/') : '',
      String((region === 4 ? 20 : 100) + below(40)),
    ];
  }
}

const surveyCsv = (count, seed = 1) => `${[HEADER, ...people(count, seed)].join('\n')}\n`;

/** The first member is an adult, and the second often a partner of about that age. */
function householdsCsv(count) {
  const { uniform, normal, below } = quickRandom(2);
  const lines = ['household,region,rent,person,age,wage'];
  for (let household = 1; household <= count; household++) {
    const [size, region, first] = [1 + below(5), REGIONS[below(4)], 22 + below(55)];
    const rent = 10 * Math.round(40 + 12 * size + 8 * normal());
    for (let person = 1; person <= size; person++) {
      const isAdult = person === 1 || (person === 2 && uniform() < 0.8);
      const age = isAdult ? first + (person - 1) * (below(9) - 4) : below(18);
      const wage = isAdult && age < 65 ? Math.round(30_000 * Math.exp(0.4 * normal())) : 0;
      lines.push([household, region, rent, person, age, wage].join());
    }
  }
  return `${lines.join('\n')}\n`;
}

module.exports = { HEADER, people, surveyCsv };

if (require.main === module) {
  writeFileSync(join(__dirname, 'survey.csv'), surveyCsv(2000));
  writeFileSync(join(__dirname, 'households.csv'), householdsCsv(600));
}
