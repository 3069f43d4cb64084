import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch';

it('serves recorded modules, but none that has changed, and survives a damaged cache', () => {
  const root = scratchFolder({
    'a.js': "module.exports = require('./b');",
    // Node's own loader is on the stack only where it compiled the module itself.
    'b.js': "module.exports = 'one ' + /_compile/.test(new Error().stack.split('\\n')[2]);",
  });
  mkdirSync(join(root, 'dist'));
  cpSync(join(__dirname, '../../bin/code-cache.js'), join(root, 'bin/code-cache.js'));
  const node = (code) =>
    execFileSync(
      process.execPath,
      ['-e', `const cache = require('./bin/code-cache.js'); ${code}`],
      { cwd: root },
    )
      .toString()
      .trim();
  const load = () => node("cache.useCodeCache(); console.log(require('./a.js'))");

  expect(load()).toBe('one true');
  node("cache.recordCodeCache(() => require('./a.js'))");
  expect(load()).toBe('one false');
  // V8 itself checks only that the length is the same.
  writeFileSync(
    join(root, 'b.js'),
    "module.exports = 'two ' + /_compile/.test(new Error().stack.split('\\n')[2]);",
  );
  expect(load()).toBe('two true');
  writeFileSync(join(root, 'dist/code-cache.bin'), 'damaged');
  expect(load()).toBe('two true');
});
