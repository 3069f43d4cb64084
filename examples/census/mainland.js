// The made-up country of years.plan.yaml, one row a person.
const { randomSource } = require('../made-up');

function mainland() {
  const random = randomSource('mainland');
  const [residents, homes, wards] = [[], [], []];
  for (let area = 0; area < 36; area++) {
    const geocode = `${'NS'[Math.floor(area / 18)]}${Math.floor(area / 6) % 3}0${area % 6}`;
    const size = Math.round(500 * Math.exp(0.4 * random.normal()));
    for (let i = 0; i < size; i++) {
      const age = Math.min(random.below(101), 40 + random.below(120), random.below(300));
      const hasMarried = age >= 18 && random.uniform() < Math.min(0.85, (age - 17) / 20);
      const isWidowed = hasMarried && random.uniform() < (age / 100) ** 4;
      const marital = isWidowed ? 'widowed' : hasMarried ? 'married' : 'single';
      residents.push({
        person: residents.length + 1,
        geocode,
        sex: 'fm'[random.below(2)],
        age,
        marital,
      });
    }
    homes.push({ geocode, count: Math.ceil(size / 2.4) });
    wards.push({ geocode, ward: `Ward ${1 + Math.floor(area / 9)}` });
  }
  return { residents, homes, wards };
}

module.exports = { mainland };
