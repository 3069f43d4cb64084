// Writes counts.csv: made-up counts of pupils, by school and year.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const rows = Array.from(
  { length: 600 },
  (_, i) => `S${100 + Math.floor(i / 6)},${1 + (i % 6)},${(i * i + 7 * i) % 41}`,
);
writeFileSync(join(__dirname, 'counts.csv'), `school,year,pupils\n${rows.join('\n')}\n`);
