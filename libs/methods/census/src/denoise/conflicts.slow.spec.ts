import { builtInMethods } from '@lustrum/catalog';
import { runInProcess } from '../../../../../test/support/in-process';
import { asFolder, MEASURE } from '../testing/tiny-state';

/** Both halves of state 35: two counties outside its American Indian areas, and one inside. */
const BLOCKS = {
  '0350010001001000': 400,
  '0350010001001001': 300,
  '0350030001001000': 250,
  '1350050001001000': 370,
};
const rowsOf = (row) => Object.entries(BLOCKS).map(row).join('\n');
const FILES = {
  'persons.csv': `geocode,hhgq,votingage,hispanic,cenrace,count\n${rowsOf(([block, n]) => `${block},0,1,0,1,${n}`)}\n0350030001001000,1,1,0,1,2000`,
  'units.csv': `geocode,hhgq,count\n${rowsOf(([block]) => `${block},0,100`)}\n0350030001001000,1,1`,
};

const folders = {};
beforeAll(async () => {
  const noisy = { ...MEASURE, plan: 'us-2020-pl94-aian' };
  const steps = {
    flat: { ...noisy, format: 'csv' },
    arrow: noisy,
    nmf: { ...noisy, layout: 'nmf' },
  };
  const result = await runInProcess(builtInMethods, steps, FILES);
  for (const name of Object.keys(steps)) folders[name] = asFolder(result, name, 'in');
});

const denoise = (files, more) =>
  runInProcess(
    builtInMethods,
    { counts: { method: 'census.denoise', measurements: 'in', ...more } },
    files,
  );
const edited = (change, names = ['units', 'measurements']) => ({
  ...folders.flat,
  ...Object.fromEntries(
    names.map((name) => [`in/${name}.csv`, change(folders.flat[`in/${name}.csv`].toString())]),
  ),
});
const otherYear = (folder) => ({ ...folders[folder], 'in/totals.csv': 'geocode,total\n35,3500\n' });

it.each(['flat', 'arrow', 'nmf'])(
  'says nothing of a whole %s folder, and refuses a total of another year',
  async (folder) => {
    expect((await denoise(folders[folder])).read('public/manifest.json')).not.toContain(
      'contradict',
    );
    await expect(denoise(otherYear(folder))).rejects.toThrow(
      /state 35 has an exact total of 3500, but .* measured at 33[12]\d/,
    );
  },
);

it.each(['bluedown', 'topdown', 'linear'])("refuses a state's half with %s", async (estimator) => {
  const half = Object.entries(folders.nmf).filter(([path]) => !path.includes('State=135'));
  await expect(denoise(Object.fromEntries(half), { estimator })).rejects.toThrow(
    /3320, but what is here of it \(035\) is measured at 29[45]\d/,
  );
});

it('refuses a lost county', async () => {
  const files = edited((text) => text.replace(/^035001.*\n/gm, ''));
  await expect(denoise(files)).rejects.toThrow(
    /state 035 is measured at 29[45]\d .* within it add up to 22[45]\d/,
  );
});

it('refuses units that lack a prison', async () => {
  const files = edited((text) => text.replace('0350030001001000,1,1\n', ''), ['units']);
  await expect(denoise(files)).rejects.toThrow('allow at most 0 with hhgq 1');
});

it('says so in public where it is told to go on', async () => {
  const { read } = await denoise(otherYear('flat'), { conflicts: 'warn' });
  expect(read('public/manifest.json')).toContain('state 35 has an exact total of 3500');
});
