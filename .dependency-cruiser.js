// The rules on imports. They apply to the file that an import resolves to, so an alias, a relative
// path, import() and `import type` all count alike.
const { LIBRARIES } = require('./scripts/libraries');

const FAMILIES = Object.keys(LIBRARIES).filter((name) =>
  LIBRARIES[name].startsWith('libs/methods/'),
);

/** Libraries from the bottom up. Each may import only from the layers before its own. */
const LAYERS = [
  ['errors'],
  ['numerics'],
  ['privacy', 'models'],
  ['bayes'],
  ['storage', 'report'],
  ['ledger', 'formats', 'formula'],
  ['engine'],
  ['dataset'],
  ['cells', 'fitting', 'formal', 'masking', 'subsets'],
  ['linkage', 'audit'],
  [...FAMILIES, 'cluster'],
  ['catalog'],
  ['sdk'],
];

const placed = LAYERS.flat();
for (const name of new Set([...Object.keys(LIBRARIES), ...placed])) {
  if (!LIBRARIES[name] || placed.filter((one) => one === name).length !== 1) {
    throw new Error(`"${name}" must be a library in nest-cli.json, and stand once in LAYERS.`);
  }
}

const within = (names) => `^(${names.map((name) => LIBRARIES[name]).join('|')})/`;
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

const TESTS = String.raw`\.spec\.tsx?$|/testing/`;
const PURE = '^libs/(math|runtime/errors)/';
const LAZY_LOADER = '^libs/math/numerics/src/lazy\\.ts$';
const census = (...folders) => `^libs/methods/census/src/(${folders.join('|')})/`;

const layers = LAYERS.flatMap((layer, depth) =>
  layer.map((name) =>
    rule(
      'layers',
      'A library imports only from lower LAYERS. Move what two families need into one of those.',
      { path: within([name]), pathNot: TESTS },
      {
        path: '^(libs|apps|test|scripts)/',
        pathNot: within([name, ...LAYERS.slice(0, depth).flat()]),
      },
    ),
  ),
);

module.exports = {
  forbidden: [
    rule('no-circle', 'Move what both files need into a third.', {}, { circular: true }),
    ...layers,
    rule(
      'unlisted-library',
      'Add the library to nest-cli.json, and to LAYERS.',
      { path: '^libs/', pathNot: within(placed) },
      {},
    ),
    rule(
      'through-the-index',
      'Reach another library through its index, as @lustrum/<name>.',
      { path: '^(libs/.+?/)src/', pathNot: TESTS },
      { path: '^libs/', pathNot: '^$1', dependencyTypesNot: ['aliased'] },
    ),
    rule(
      'unresolved',
      'No other rule can see an import that leads nowhere.',
      { pathNot: TESTS },
      { couldNotResolve: true, path: '^(\\.|@lustrum/)' },
    ),
    rule(
      'no-test-code',
      'Test code is not built, and is free of these rules.',
      { pathNot: TESTS },
      { path: TESTS, pathNot: 'node_modules' },
    ),
    rule(
      'pure-math',
      'Mathematics does no I/O. A package that only computes may be added to this rule.',
      { path: PURE, pathNot: [TESTS, LAZY_LOADER] },
      {
        pathNot: [
          PURE,
          '^crypto$',
          '(^|node_modules/)(fastest-levenshtein|ml-matrix|fraction\\.js|@stdlib)(/|$)',
        ],
      },
    ),
    rule(
      'pure-math',
      'The lazy loader needs node:module alone.',
      { path: LAZY_LOADER },
      { pathNot: '^module$' },
    ),
    rule(
      'census-post-processing',
      'Post-processing must not reach the code that measures persons. Have the caller supply it.',
      { path: census('denoise', 'extend', 'measurements', 'areas', 'tabulate'), pathNot: TESTS },
      { path: census('measure'), reachable: true },
    ),
    rule(
      'census-reads-no-persons',
      'Denoising sees noisy measurements and public invariants, and has no way to read persons.',
      { path: census('denoise', 'extend', 'measurements'), pathNot: TESTS },
      { path: [census('counts'), '/census/src/files/persons-file\\.ts$'], reachable: true },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^dist/|^libs/.*/assembly/' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    skipAnalysisNotInRules: true,
  },
};
