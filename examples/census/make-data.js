// Writes the made-up persons.csv, units.csv and districts.csv of this folder. Run `npm run build` first.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { StreamKey } = require('../../dist/js/libs/privacy/src');

const random = StreamKey.fromSeed(1).stream();
const write = (name, lines) => writeFileSync(join(__dirname, name), `${lines.join('\n')}\n`);
const vary = (spread) => Math.exp(spread * random.normal());

const AGES = { child: 0.2, youth: 0.15, adult: 0.45, senior: 0.2 };
const LANGUAGES = { north: 0.5, south: 0.3, coastal: 0.02, highland: 0.01, other: 0.005 };

const persons = ['geocode,dwelling,age,sex,language,count'];
const units = ['geocode,dwelling,count'];
for (const municipality of ['A01', 'A02', 'A03', 'B01', 'B02', 'C01']) {
  for (let district = 1, last = 2 + random.below(4); district <= last; district++) {
    const [geocode, size] = [`${municipality}0${district}`, 300 * vary(0.5)];
    let total = 0;
    for (const [language, share] of Object.entries(LANGUAGES)) {
      const speakers = size * share * vary(1);
      for (const [age, ageShare] of Object.entries(AGES)) {
        for (const sex of ['female', 'male']) {
          const count = Math.round((speakers * ageShare * vary(0.2)) / 2);
          if (count > 0) persons.push([geocode, 'private', age, sex, language, count].join());
          total += count;
        }
      }
    }
    units.push(`${geocode},private,${Math.ceil((total / 2.3) * vary(0.1))}`);
    if (random.below(4) > 0) continue;
    units.push(`${geocode},collective,1`);
    persons.push(`${geocode},collective,senior,female,north,${10 + random.below(40)}`);
  }
}
write('persons.csv', persons);
write('units.csv', units);

// The first blocks of the population in redistricting.yaml.
const blocks = Array.from({ length: 6 }, (_, block) => `01001000001100${block}`);
write('districts.csv', [
  'geocode,district',
  ...blocks.map((block, i) => `${block},Ward ${1 + (i % 2)}`),
]);
