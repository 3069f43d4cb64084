// What the make-data.js scripts share. It needs nothing but Node.js.
const { createCipheriv, createHash } = require('node:crypto');
const { writeFileSync } = require('node:fs');

/** Random numbers that are the same on every machine. */
function randomSource(seed) {
  const key = createHash('sha256').update(String(seed)).digest();
  const cipher = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  let [bytes, used] = [Buffer.alloc(0), 0];
  function uniform() {
    if (used === bytes.length) [bytes, used] = [cipher.update(Buffer.alloc(1 << 16)), 0];
    return (bytes.readUInt32LE((used += 4) - 4) + 0.5) / 2 ** 32;
  }
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    below: (bound) => Math.floor(uniform() * bound),
  };
}

/** For records whose values need no quotes. */
function toCsv(records) {
  return `${[Object.keys(records[0]), ...records.map(Object.values)].join('\n')}\n`;
}

function writeCsv(path, records) {
  writeFileSync(path, toCsv(records));
}

module.exports = { randomSource, toCsv, writeCsv };
