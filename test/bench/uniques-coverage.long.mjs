// How often the upper limit of risk.uniques covers the truth, with a whole file as the population.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import Papa from 'papaparse';
import { report, sharedData } from './harness.mjs';

const require = createRequire(import.meta.url);
const built = (path) => require(`../../dist/js/libs/${path}`);
const library = {
  ...built('methods/risk/src/uniques/interval'),
  ...built('methods/risk/src/uniques/margins'),
};
const { mean } = built('math/numerics/src');
const random = built('math/privacy/src').StreamKey.fromSeed(1).stream('samples');
const { codedKeys, sampleRisks } = require('../risk/coverage.js');

const SAMPLES = 100;
// The interval's constants were chosen on the files of microdata/, and the others were tried afterwards.
const KEYS = {
  'microdata/national2019.csv.gz': [
    'PUMA AGEP SEX RAC1P MSP',
    'AGEP SEX RAC1P MSP',
    'PUMA AGEP SEX',
    'PUMA AGEP SEX RAC1P MSP EDU INDP_CAT',
    'AGEP PINCP',
  ],
  'microdata/adult.csv.gz': [
    'age sex race marital_status native_country',
    'age sex race',
    'age sex education occupation hours_per_week',
  ],
  'microdata/sd2011.csv.gz': ['sex age region placesize', 'sex age edu marital socprof'],
  'microdata/eusilc.csv.gz': ['db040 hsize age rb090'],
  'survey/nhanes_2009_2012.csv.gz': [
    'Gender Age Race1 Education MaritalStatus',
    'Gender Age Race1 HomeRooms SDMVSTRA',
    'Gender Height',
  ],
  'survey/api_population.csv': ['cnum stype meals', 'dnum stype awards'],
  'regression/diamonds.csv.gz': ['carat cut color clarity', 'cut depth table'],
};

const covered = [];
for (const [file, keyLists] of Object.entries(KEYS)) {
  const path = sharedData(file);
  if (!path) continue;
  const bytes = readFileSync(path);
  const text = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  const records = Papa.parse(text, { header: true, skipEmptyLines: true }).data;
  for (const names of keyLists) {
    console.log(`${file}: ${names}`);
    for (const fraction of [0.005, 0.02, 0.1, 0.3]) {
      const risks = sampleRisks(
        library,
        codedKeys(records, names.split(' ')),
        fraction,
        SAMPLES,
        random,
      );
      const [truth, lower, upper] = ['truth', 'lower', 'upper'].map((name) =>
        mean(risks.map((one) => one[name])).toFixed(2),
      );
      report(
        `${100 * fraction}% samples: truth ${truth}, interval ${lower} to ${upper}`,
        100 * mean(risks.map((one) => Number(one.upper >= one.truth))),
        '% covered',
        { atLeast: fraction < 0.02 ? undefined : 90 },
      );
      covered.push(...risks.map((one) => Number(one.lower <= one.truth)));
    }
  }
}
report('The lower limit, over all samples', 100 * mean(covered), '% covered');
