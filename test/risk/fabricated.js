/**
 * The design of Jebreel and others (2020): a fifth of the records get random answers in `count`
 * columns, numbers from their range and categories from their list. It changes `records`, which hold text.
 */
exports.fabricate = (random, records, count) => {
  const draws = Object.keys(records[0]).map((name) => {
    const values = [...new Set(records.map((record) => record[name]))];
    const [low, high] = [Math.min, Math.max].map((end) => end(...values));
    return [
      name,
      () =>
        Number.isNaN(low)
          ? values[random.below(values.length)]
          : low + random.below(high - low + 1),
    ];
  });
  return records.map((record) => {
    if (random.uniform() >= 0.2) return false;
    for (const [name, draw] of random.shuffle(draws).slice(0, count)) record[name] = draw();
    return true;
  });
};

/** `flagged` are the rows of flagged.csv. */
exports.scoreFlags = (isBad, flagged) => {
  const bad = isBad.filter(Boolean).length;
  const caught = flagged.filter(({ record }) => isBad[record - 1]).length;
  return {
    detection: caught / bad,
    accuracy: 1 - (bad - caught + flagged.length - caught) / isBad.length,
  };
};
