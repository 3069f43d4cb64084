// Writes the two tables that the releases in this folder read.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { panel, survey, toCsv } = require('./simulate');

writeFileSync(join(__dirname, 'survey.csv'), toCsv(survey(4_000)));
writeFileSync(join(__dirname, 'panel.csv'), toCsv(panel(2_000, 5).rows));
