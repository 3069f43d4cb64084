import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { catalog } from '@lustrum/catalog';
import { formalMethods } from '../../scripts/formal-reach';
import { CASES } from './cases';

const LIBS = join(__dirname, '../../libs');
const FORMAL = Object.keys(formalMethods()).sort();
const HEADINGS = ['Preconditions', 'Sensitivity', 'Mechanism', 'Composition', 'Not protected'];

const audited = (cases) => [...new Set(cases.map(({ method }) => method))].sort();

it('audits every method that can be formal, and with a cap each that takes one', () => {
  expect(audited(CASES)).toEqual(FORMAL);
  const capped = FORMAL.filter((name) => 'privacyUnit' in catalog.find(name).parameters.shape);
  expect(audited(CASES.filter(({ cap }) => cap))).toEqual(capped);
});

it.each(['data/formal/src', ...FORMAL.map((name) => `methods/${name.replace('.', '/src/')}`)])(
  '%s has the argument for its guarantee',
  (folder) => {
    const file = join(LIBS, folder, 'GUARANTEE.md');
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    expect([...text.matchAll(/^## (.+)\n\n[^#]/gm)].map(([, heading]) => heading)).toEqual(
      HEADINGS,
    );
  },
);
