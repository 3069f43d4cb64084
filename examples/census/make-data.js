// Writes the made-up files that the releases in this folder read.
const { mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { writeCsv } = require('../made-up');
const { islands } = require('./islands');
const { mainland } = require('./mainland');
const { summaryFile } = require('./summary-file');

const { persons, units } = islands();
writeCsv(join(__dirname, 'persons.csv'), persons);
writeCsv(join(__dirname, 'units.csv'), units);

for (const [name, rows] of Object.entries(mainland()))
  writeCsv(join(__dirname, `${name}.csv`), rows);

// The first blocks of the population in redistricting.yaml.
writeCsv(
  join(__dirname, 'districts.csv'),
  [0, 1, 2, 3, 4, 5].map((i) => ({
    geocode: `01001000001100${i}`,
    district: `Ward ${1 + (i % 2)}`,
  })),
);

mkdirSync(join(__dirname, 'summary'), { recursive: true });
for (const [name, text] of summaryFile()) writeFileSync(join(__dirname, 'summary', name), text);
