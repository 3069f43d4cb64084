// Writes the made-up tables that the releases in this folder read.
const { join } = require('node:path');
const { randomSource, writeCsv } = require('../made-up');

const { uniform, normal } = randomSource(2024);
const oneOf = (list) => list[Math.floor(list.length * uniform() ** 2)];
const write = (name, records) => writeCsv(join(__dirname, name), records);

const people = Array.from({ length: 5000 }, (_, i) => {
  const age = 18 + Math.floor(62 * uniform());
  const job = oneOf(['clerk', 'trades', 'manager', 'student', 'farmer']);
  const hours = Math.round((job === 'student' ? 5 : 20) + 25 * uniform());
  const married = uniform() < age / 90;
  return {
    id: `P${i + 1}`,
    district: `0${oneOf([1, 2, 3])}${oneOf([1, 2, 3, 4, 5, 6])}`,
    age,
    sex: uniform() < 0.5 ? 'F' : 'M',
    married: married ? 'yes' : 'no',
    job,
    hours,
    income: Math.round(Math.exp(8.5 + 0.01 * age + 0.04 * hours + 0.4 * normal())),
    owner: uniform() < (married ? 0.7 : 0.35) ? 'yes' : 'no',
  };
});
write('people.csv', people);

const laplace = () => Math.floor(-2 * Math.log(uniform())) - Math.floor(-2 * Math.log(uniform()));
write(
  'noisy-counts.csv',
  ['011', '024', '036'].flatMap((district) => {
    const residents = people.filter((person) => person.district === district);
    return ['clerk', 'trades', 'manager', 'student', 'farmer'].map((job) => ({
      district,
      job,
      count: residents.filter((person) => person.job === job).length + laplace(),
      residents: residents.length,
    }));
  }),
);

write(
  'households.csv',
  Array.from({ length: 1200 }, (_, i) => {
    const [region, district] = [1 + Math.floor(i / 400), 1 + Math.floor(5 * uniform())];
    const home = {
      household: i + 1,
      region: `R${region}`,
      district: `R${region}-${district}`,
      density: 40 * region + 310 * district,
      dwelling: oneOf(['house', 'flat']),
    };
    const tenure = oneOf(home.dwelling === 'house' ? ['own', 'rent'] : ['rent', 'social']);
    const language = uniform() < 0.97 ? 'English' : oneOf(['Polish', 'Urdu', 'Welsh', 'Tamil']);
    const member = () => ({ ...home, tenure, language, age: Math.floor(90 * uniform()) });
    return Array.from({ length: oneOf([2, 1, 3, 4, 5]) }, member);
  }).flat(),
);

// Two files on overlapping people with no common identifier. Birth years are sometimes misreported.
const SYLLABLES = ['an', 'ber', 'do', 'el', 'fi', 'ka', 'lin', 'mor', 'sa', 'ton'];
const named = people.slice(0, 600).map((person) => ({
  ...person,
  surname: `${oneOf(SYLLABLES)}${oneOf(SYLLABLES)}${oneOf(SYLLABLES)}`,
  born: 2024 - person.age,
}));
write(
  'tax-returns.csv',
  named.slice(0, 500).map(({ surname, born, sex, income }) => ({ surname, born, sex, income })),
);
write(
  'job-survey.csv',
  named.slice(100).map(({ surname, born, sex, hours }) => ({
    surname,
    born: uniform() < 0.2 ? born + 1 : born,
    sex,
    hours,
  })),
);

const anyOf = (low, high) => Math.round(low + (high - low) * uniform());
write(
  'answers.csv',
  people.slice(0, 2000).map(({ age, job, hours, income }, i) => {
    const [worked, tax] = [(age - 18) * (0.7 + 0.3 * uniform()), income * (0.2 + 0.02 * normal())];
    if ((i + 1) % 100 > 0)
      return { age, worked: Math.round(worked), job, hours, income, tax: Math.round(tax) };
    return { age, worked: anyOf(0, 50), job, hours: anyOf(5, 45), income, tax: anyOf(0, 30_000) };
  }),
);
