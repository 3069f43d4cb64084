/**
 * Draws samples from a known population, given as one array of codes a key, and sets each one's true
 * risk beside its interval. `library` has the product's expectationsOf and riskIntervals.
 */
exports.sampleRisks = (library, keys, fraction, samples, random) => {
  const population = keys[0].length;
  const records = Math.round(fraction * population);
  const everyone = Array.from(keys[0], (_, row) => row);
  const cellOf = everyone.map((row) => keys.map((key) => key[row]).join());
  const count = (rows) => {
    const counts = new Map();
    for (const row of rows) counts.set(cellOf[row], (counts.get(cellOf[row]) ?? 0) + 1);
    return counts;
  };
  const inPopulation = count(everyone);
  return Array.from({ length: samples }, () => {
    const rows = random.shuffle(everyone).slice(0, records);
    const sizes = new Array(502).fill(0);
    let unique = 0;
    for (const [cell, size] of count(rows)) {
      sizes[Math.min(size, 501)]++;
      if (inPopulation.get(cell) === 1) unique++;
    }
    const sampled = keys.map((key) => [Int32Array.from(rows, (row) => key[row])]);
    const sample = { sizes, records, population };
    const { combined } = library.riskIntervals(sample, library.expectationsOf(sampled, records));
    return { ...combined, truth: unique / sizes[1] || 0, sample };
  });
};

/** The named columns of some records, as codes. */
exports.codedKeys = (records, names) =>
  names.map((name) => {
    const codes = new Map();
    return records.map(
      ({ [name]: value }) => codes.get(value) ?? codes.set(value, codes.size).size - 1,
    );
  });
