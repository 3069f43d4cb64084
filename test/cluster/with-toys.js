// Preloaded into the built command, to offer the toy methods beside the real ones.
const { join } = require('node:path');
const toy = require('../engine/toy-catalog');
const { built } = require('../support/built');

const { Catalog } = built('engine');
const real = built('catalog').catalog;
// On first use only, since each thread of each test would pay for them.
exports.catalog = new Catalog([...toy.catalog.methods, { prefixes: [], load: () => real.methods }]);
exports.catalogModule = { path: __filename, ownMethods: [] };
exports.openCatalog = () => exports;
require.cache[join(__dirname, '../../dist/js/libs/catalog/src/index.js')].exports = exports;
