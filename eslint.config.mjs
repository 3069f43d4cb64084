import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Libraries from the bottom up. Each may import only from the layers before its own. */
const LAYERS = [
  ['errors'],
  ['storage', 'tables', 'numerics', 'privacy', 'report'],
  ['engine', 'formula'],
  ['dataset'],
  ['microdata'],
  ['census', 'posterior', 'synthesis', 'masking', 'tabular', 'statistics', 'audit', 'inference'],
  ['catalog', 'cluster'],
  ['api'],
];

const TESTS = ['**/*.spec.ts', '**/testing/**', 'test/**'];

const importDirection = LAYERS.flatMap((layer, depth) =>
  layer.map((library) => ({
    files: [`libs/${library}/src/**/*.ts`],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              group: LAYERS.slice(depth).flatMap((names) => names.map((n) => `@lustrum/${n}`)),
              message: 'Imports run one way: see LAYERS in eslint.config.mjs.',
            },
            {
              regex: String.raw`^(@lustrum/\w+/|(\.\./)+(apps|libs|test|\w+/src)(/|$))`,
              message: 'Reach another library through its index, as @lustrum/<name>.',
            },
          ],
        },
      ],
    },
  })),
);

export default defineConfig(
  { ignores: ['dist', 'coverage', 'lustrum-demo', 'test/compatibility/fixtures'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.{ts,tsx,mts,cts}'], extends: [tseslint.configs.strict] },
  {
    files: ['{apps,libs}/*/src/**/*.{ts,tsx}'],
    ignores: TESTS,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unsafe-argument': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-call': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random', message: 'Draw from a keyed RandomStream.' },
      ],
    },
  },
  { files: TESTS, languageOptions: { globals: globals.jest } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  importDirection,
);
