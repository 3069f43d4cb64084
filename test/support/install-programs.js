const { program, PROGRAM_NAMES } = require('./programs');

/** Runs before any test, since two test files could not use the package manager at once. */
module.exports = () => {
  for (const name of PROGRAM_NAMES) {
    try {
      program(name);
    } catch (error) {
      // The tests that need it fail with the same message; the others can still run.
      console.error(error.message);
    }
  }
};
