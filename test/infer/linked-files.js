/**
 * The design of Tang, Reiter and Steorts (2020), with made-up names: two files that share three
 * quarters of their people, common names with typing errors, and two binary keys. y = 3 + slope x + e.
 */
exports.linkedFiles = (random, size, slope = 0.9) => {
  const word = () => Array.from({ length: 7 }, () => 'abdegiklmnoprstu'[random.below(16)]).join('');
  const [firsts, lasts] = [0, 1].map(() =>
    Array.from({ length: Math.ceil(4 * Math.sqrt(size)) }, word),
  );
  const common = (list) => list[Math.floor(list.length * random.uniform() ** 2.5)];
  const people = Array.from({ length: 1.25 * size }, (_, id) => {
    const [x, z] = [random.normal(), random.normal()];
    const keys = {
      first: common(firsts),
      last: common(lasts),
      early: random.below(2),
      young: random.below(2),
    };
    return { id, keys, x, z, y: 3 + slope * x + random.normal() };
  });
  const distort = (value) => {
    if (typeof value === 'number') return random.uniform() < 0.05 ? 1 - value : value;
    const at = random.below(value.length);
    return random.uniform() < 0.3 ? `${value.slice(0, at)}x${value.slice(at + 1)}` : value;
  };
  const distorted = (keys) =>
    Object.fromEntries(Object.entries(keys).map(([name, value]) => [name, distort(value)]));
  return {
    survey: people.slice(0, size).map(({ id, keys, y, z }) => ({ id, ...keys, y, z })),
    register: random.shuffle(
      people.slice(-size).map(({ id, keys, x }) => ({ id, ...distorted(keys), x })),
    ),
  };
};

exports.NAMES = { first: 'name', last: 'name' };
exports.FOUR_KEYS = { ...exports.NAMES, early: 'exact', young: 'exact' };
