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
  return drawsFrom(uniform);
}

/** The same from a whole number, and quicker: for the generators that benchmarks run at large sizes. */
function quickRandom(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let word = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
    return (((word ^ (word >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  return drawsFrom(uniform);
}

function drawsFrom(uniform) {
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

module.exports = { quickRandom, randomSource, toCsv, writeCsv };
