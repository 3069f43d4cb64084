module.exports = {
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/test'],
  testMatch: ['**/*.spec.ts'],
  globalSetup: '<rootDir>/test/support/install-programs.js',
  testTimeout: 180_000,
  moduleNameMapper: { '^@lustrum/([a-z]+)$': '<rootDir>/libs/$1/src' },
  // Looking Math up through the sandbox's global makes numerical loops many times slower.
  sandboxInjectedGlobals: ['Math'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
};
