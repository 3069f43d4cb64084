// Finding and compiling some 700 modules took a third of a short run, and each thread does it again.
// The build records where they are and what V8 made of them. A module that is not in that record, or
// that has changed since, loads as usual, and so do all under another version of Node.js.
const { createHash } = require('node:crypto');
const { readFileSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join, sep } = require('node:path');
const { Script } = require('node:vm');

const ROOT = dirname(__dirname) + sep;
const FILE = join(ROOT, 'dist', 'code-cache.bin');
const MADE_FOR = `${process.version} ${process.platform} ${process.arch}`;

const digestOf = (source) => createHash('sha1').update(source).digest('base64');
const inPackage = (path) => (path?.startsWith(ROOT) ? path.slice(ROOT.length) : undefined);

function run(script, module, filename) {
  const require = (request) => module.require(request);
  require.resolve = (request, options) => Module._resolveFilename(request, module, false, options);
  Object.assign(require, { main: process.mainModule, cache: Module._cache });
  const { exports } = module;
  script.runInThisContext().call(exports, exports, require, module, filename, dirname(filename));
}

/** The file is the length of an index, the index in JSON, and each module's compiled code. */
function read() {
  try {
    const bytes = readFileSync(FILE);
    const end = 4 + bytes.readUInt32LE(0);
    const index = JSON.parse(bytes.toString('utf8', 4, end));
    return index.madeFor === MADE_FOR ? { ...index, code: bytes.subarray(end) } : undefined;
  } catch {
    return undefined;
  }
}

function useCodeCache() {
  const cache = process.sourceMapsEnabled ? undefined : read();
  if (cache === undefined) return;
  const sources = new Map();
  /** A recorded module's source, if it is still what was recorded. */
  const sourceOf = (path) => {
    if (!sources.has(path)) {
      let source;
      try {
        source = readFileSync(ROOT + path, 'utf8');
      } catch {
        // An installation may keep its dependencies elsewhere.
      }
      sources.set(path, source && digestOf(source) === cache.modules[path].digest && source);
    }
    return sources.get(path);
  };

  const resolve = Module._resolveFilename;
  Module._resolveFilename = function (request, parent, isMain, options) {
    const from = options === undefined ? inPackage(parent?.filename) : undefined;
    const path = cache.modules[from]?.requires[request];
    const isKnown = typeof path === 'string' && sourceOf(path);
    return isKnown ? ROOT + path : resolve.call(this, request, parent, isMain, options);
  };
  const load = Module._extensions['.js'];
  Module._extensions['.js'] = function (module, filename) {
    const path = inPackage(filename);
    const entry = cache.modules[path];
    if (!entry || !sourceOf(path)) return load.call(this, module, filename);
    const cachedData = cache.code.subarray(entry.start, entry.end);
    run(new Script(Module.wrap(sourceOf(path)), { filename, cachedData }), module, filename);
  };
}

/** For the build: records the modules that `work` loads, with the functions that it calls compiled. */
async function recordCodeCache(work) {
  const [modules, scripts] = [{}, new Map()];
  const resolve = Module._resolveFilename;
  Module._resolveFilename = function (request, parent, isMain, options) {
    const filename = resolve.call(this, request, parent, isMain, options);
    const own = options === undefined ? modules[inPackage(parent?.filename)] : undefined;
    if (own) own.requires[request] = inPackage(filename);
    return filename;
  };
  const load = Module._extensions['.js'];
  Module._extensions['.js'] = function (module, filename) {
    const [path, source] = [inPackage(filename), readFileSync(filename, 'utf8')];
    // Only Node's own loader can serve ES modules, whether they are required or imported.
    const needsLoader = /\bimport\(|^(import|export) |^#!/m.test(source);
    if (path === undefined || needsLoader) return load.call(this, module, filename);
    modules[path] = { digest: digestOf(source), requires: {} };
    scripts.set(path, new Script(Module.wrap(source), { filename }));
    run(scripts.get(path), module, filename);
  };
  await work();

  let end = 0;
  const code = [...scripts].map(([path, script]) => {
    const bytes = script.createCachedData();
    const requires = Object.entries(modules[path].requires).filter(([, to]) => to in modules);
    const place = { start: end, end: (end += bytes.length) };
    Object.assign(modules[path], place, { requires: Object.fromEntries(requires) });
    return bytes;
  });
  const index = Buffer.from(JSON.stringify({ madeFor: MADE_FOR, modules }));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(index.length);
  writeFileSync(FILE, Buffer.concat([length, index, ...code]));
}

module.exports = { recordCodeCache, useCodeCache };
