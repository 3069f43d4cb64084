// The made-up country of plan.yaml.
const { randomSource } = require('../made-up');

const AGES = { child: 0.2, youth: 0.15, adult: 0.45, senior: 0.2 };
const LANGUAGES = { north: 0.5, south: 0.3, coastal: 0.02, highland: 0.01, other: 0.005 };

function islands() {
  const random = randomSource('islands');
  const vary = (spread) => Math.exp(spread * random.normal());
  const [persons, units] = [[], []];
  for (const municipality of ['A01', 'A02', 'A03', 'B01', 'B02', 'C01']) {
    for (let district = 1, last = 3 + random.below(7); district <= last; district++) {
      const [geocode, size] = [`${municipality}0${district}`, 300 * vary(0.5)];
      let total = 0;
      for (const [language, share] of Object.entries(LANGUAGES)) {
        const speakers = size * share * vary(1);
        for (const [age, ageShare] of Object.entries(AGES)) {
          for (const sex of ['female', 'male']) {
            const count = Math.round((speakers * ageShare * vary(0.2)) / 2);
            if (count > 0)
              persons.push({ geocode, dwelling: 'private', age, sex, language, count });
            total += count;
          }
        }
      }
      units.push({ geocode, dwelling: 'private', count: Math.ceil((total / 2.3) * vary(0.1)) });
      if (random.below(4) > 0) continue;
      const home = { geocode, dwelling: 'collective' };
      units.push({ ...home, count: 1 });
      const count = 10 + random.below(40);
      persons.push({ ...home, age: 'senior', sex: 'female', language: 'north', count });
    }
  }
  return { persons, units };
}

module.exports = { islands };
