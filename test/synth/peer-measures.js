// The measures by which synthpop was scored, written apart from the product's own.
const { readFileSync } = require('node:fs');
const { gunzipSync } = require('node:zlib');
const Papa = require('papaparse');

/** A CSV file as `{ names, rows }` of text. */
function readCsv(path) {
  const bytes = readFileSync(path);
  const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  const [names, ...rows] = Papa.parse(text, { delimiter: ',', skipEmptyLines: true }).data;
  return { names, rows };
}

function select({ names, rows }, chosen = names) {
  const positions = chosen.map((name) => names.indexOf(name));
  return { names: chosen, rows: rows.map((row) => positions.map((c) => row[c])) };
}

const toCsv = ({ names, rows }) => `${Papa.unparse([names, ...rows], { newline: '\n' })}\n`;

/** The mean, over pairs of columns, of half the summed difference in cell shares. */
function twoWayDistance(real, copy, numeric) {
  const isNumber = (cell) => !['', 'N', '-8'].includes(cell);
  const columns = real.names.map((name, c) => {
    const sorted = real.rows
      .map((row) => row[c])
      .filter(isNumber)
      .map(Number)
      .sort((a, b) => a - b);
    const cuts = [1, 2, 3, 4].map((fifth) => sorted[Math.ceil((fifth * sorted.length) / 5) - 1]);
    const ids = new Map();
    const id = (cell) => {
      const key =
        numeric.includes(name) && isNumber(cell) ? cuts.filter((cut) => +cell > cut).length : cell;
      return ids.get(key) ?? ids.set(key, ids.size).size - 1;
    };
    return {
      real: real.rows.map((row) => id(row[c])),
      copy: copy.rows.map((row) => id(row[c])),
      size: ids.size,
    };
  });
  const distances = columns.flatMap((a, i) =>
    columns.slice(0, i).map((b) => {
      const gaps = new Float64Array(a.size * b.size);
      a.real.forEach((id, row) => (gaps[id * b.size + b.real[row]] += 1 / a.real.length));
      a.copy.forEach((id, row) => (gaps[id * b.size + b.copy[row]] -= 1 / a.copy.length));
      return gaps.reduce((sum, gap) => sum + Math.abs(gap) / 2, 0);
    }),
  );
  return distances.reduce((a, b) => a + b) / distances.length;
}

/** Records that occur exactly once in each file. */
function replicatedUniques(real, copy) {
  const [a, b] = [real, copy].map(({ rows }) => {
    const counts = new Map();
    for (const key of rows.map((row) => row.join('\0')))
      counts.set(key, (counts.get(key) ?? 0) + 1);
    return counts;
  });
  return [...a].filter(([key, count]) => count === 1 && b.get(key) === 1).length;
}

const words = (text) => text.split(' ');
const ACS_NUMBERS = words('AGEP PINCP POVPIP');

/** Each case's limits: the goal for Adult, and elsewhere the best that synthpop 1.9-2 reached. */
const CASES = {
  Adult: {
    file: 'adult.csv.gz',
    numeric: words('age fnlwgt education_num capital_gain capital_loss hours_per_week'),
    distance: 0.007,
    uniques: 250,
  },
  'SD-9': {
    file: 'sd2011.csv.gz',
    columns: words('sex age placesize region edu socprof marital income ls'),
    numeric: words('age income'),
    distance: 0.0354,
    uniques: 140,
  },
  'MA-20': {
    file: 'ma2019.csv',
    columns: words(
      'PUMA AGEP SEX MSP HISP RAC1P NOC NPF HOUSING_TYPE OWN_RENT INDP_CAT EDU PINCP PINCP_DECILE POVPIP DVET DREM DPHY DEYE DEAR',
    ),
    numeric: ACS_NUMBERS,
    distance: 0.0185,
    uniques: 184,
  },
  'National-8': {
    file: 'national2019.csv.gz',
    columns: words('AGEP SEX MSP RAC1P OWN_RENT EDU PINCP PUMA'),
    numeric: ACS_NUMBERS,
    distance: 0.0195,
    uniques: 2337,
  },
};

module.exports = { CASES, readCsv, replicatedUniques, select, toCsv, twoWayDistance };
