// The four files of a P.L. 94-171 summary file, for a made-up block group of adults of one race.
const { randomSource } = require('../made-up');

/** A row of `length` fields, all `filler` but for those in `known`. */
const fields = (length, filler, known) => Array.from({ length }, (_, at) => known[at] ?? filler);

function summaryFile() {
  const random = randomSource('summary file');
  const files = {
    'algeo2020.pl': [],
    'al000012020.pl': [],
    'al000022020.pl': [],
    'al000032020.pl': [],
  };
  for (let record = 1; record <= 20; record++) {
    const homes = 1 + random.below(30);
    const persons = homes + random.below(2 * homes);
    const race = fields(71, 0, { 0: persons, 1: persons, 2: persons });
    const origin = fields(73, 0, { 0: persons, 2: persons, 3: persons, 4: persons });
    const segment = (number, cells) => ['PLST', 'AL', '000', `0${number}`, record, ...cells];
    const rows = [
      fields(97, '', { 0: 'PLST', 1: 'AL', 2: 750, 7: record, 9: `01001000001${1000 + record}` }),
      segment(1, [...race, ...origin]),
      segment(2, [...race, ...origin, homes + 1, homes, 1]),
      segment(3, fields(10, 0, {})),
    ];
    Object.values(files).forEach((lines, i) => lines.push(`${rows[i].join('|')}\n`));
  }
  return Object.entries(files).map(([name, lines]) => [name, lines.join('')]);
}

module.exports = { summaryFile };
