import { builtInMethods } from '@lustrum/catalog';
import { runInProcess } from '../support/in-process';
import { seeded, times, toCsv } from '../support/records';

/** Independent draws from one population, whose columns depend on each other. */
export function population(rows, seed) {
  const random = seeded(seed);
  return times(rows, () => {
    const [age, district] = [18 + random.below(60), random.below(6)];
    const works = random.uniform() < (age < 62 ? 0.85 : 0.1);
    const level = 7 + 0.012 * age + 0.12 * district + 0.6 * Number(works) + 0.25 * random.normal();
    return {
      district: 'ABCDEF'[district],
      sex: 'fm'[random.below(2)],
      age,
      works: works ? 'yes' : 'no',
      income: Number(Math.exp(level).toFixed(2)),
      spending: Number(Math.exp(0.9 * level + 0.2 * random.normal()).toFixed(2)),
    };
  });
}

export const reordered = (records, seed = 0) => seeded(seed).shuffle([...records]);

export const changed = (records, change) =>
  records.map((record, i) => ({ ...record, ...change(record, i) }));

/** Each of these columns in an order of its own. */
export function shuffledColumns(records, names = Object.keys(records[0])) {
  const orders = names.map((name, c) => [name, reordered(records, c + 1)]);
  return changed(records, (_, i) =>
    Object.fromEntries(orders.map(([name, order]) => [name, order[i][name]])),
  );
}

/** Runs steps on tables of records. `found` gives an audit's findings, with its headlines by name. */
export async function release(steps, tables) {
  const files = Object.fromEntries(
    Object.entries(tables).map(([name, table]) => [
      name,
      Array.isArray(table) ? toCsv(table) : table,
    ]),
  );
  const run = await runInProcess(builtInMethods, steps, files);
  const found = (step) => {
    const findings = JSON.parse(run.read(`confidential/${step}/measures.json`));
    const { warnings, withhold } = run.steps.find(({ name }) => name === step);
    return {
      ...findings,
      figures: Object.fromEntries(findings.headlines.map((one) => [one.measure, one.value])),
      html: run.read(`confidential/${step}/report.html`),
      warned: warnings.join('\n'),
      withhold,
    };
  };
  return { ...run, found };
}

/** One audit of some copies, which need not be in the order of the real records. */
export async function auditOf(method, real, copies, parameters = {}, tables = {}) {
  const files = Object.fromEntries(copies.map((copy, i) => [`copies/copy-${i + 1}.csv`, copy]));
  const own = method === 'risk.match' ? { simulation: false } : {};
  const audit = { method, real: 'real.csv', protected: 'copies', ...own, ...parameters };
  return (await release({ audit }, { 'real.csv': real, ...files, ...tables })).found('audit');
}

export const covers = ({ low, high }, value) => low <= value && value <= high;
