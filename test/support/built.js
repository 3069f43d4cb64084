const { join } = require('node:path');

/** A library as built. Worker threads load only JavaScript, so tests that start them use this. */
exports.built = (library) => require(join(__dirname, '../../dist/js/libs', library, 'src'));
