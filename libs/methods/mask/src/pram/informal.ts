// Recoding that promises no formal privacy, and so may take categories and types from the cells.
import { countCells, countCellsTask, type Key, keysOf } from '@lustrum/cells';
import {
  asCategories,
  type ColumnInfo,
  columnInfo,
  distinctColumns,
  type OutputColumn,
  ownColumns,
  partItems,
} from '@lustrum/dataset';
import { defineMethod, type StepContext, type Treatment } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type Field, fitsField } from '@lustrum/formats';
import { checking, maskTreatment, recordWiseTreatment, type Transition } from '@lustrum/masking';
import { linkedOf, withCures } from '../common/cures';
import type { Detailing } from '../common/finish';
import { countByGroup, countByGroupTask } from '../common/groups';
import { loadMaskSubject, MASK_TASKS, type MaskSubject, publishMask } from '../common/publish';
import { keysWithMissing } from '../common/spellings';
import { ABOUT, EXPOSED, singularWarnings, tiesOnRecord } from './about';
import { epsilonOfStep, type Parameters, tiesOf, transitionOf } from './parameters';
import { recodeTask, type Recoding, tallyTask } from './recode';
import { reversedShares, riskDetails, riskTask } from './risk';

interface Checked extends MaskSubject {
  recodings: Recoding[];
  strata: Key[];
  /** Those of the risk table: the recoded columns, the strata, and the other keys that are written. */
  keys: Key[];
}

async function check(given: Parameters, context: StepContext): Promise<Checked> {
  const subject = await loadMaskSubject(given, context, given.columns);
  const { dataset, layout, sets, linked } = subject;
  const names = Object.keys(given.columns);
  const declared = names.map((name) => given.columns[name].categories);
  // Declared categories can be checked before any cell is known.
  names.forEach((name, k) => declared[k] && transitionOf(given, name, declared[k]));
  const within = ownColumns(dataset, given.strata ?? []);
  const others = distinctColumns(dataset, given.keys)
    .map(({ name }) => name)
    .filter((name) => !within.includes(name));
  distinctColumns(dataset, [...names, ...linked, ...within, ...others]);
  const shown = others.filter((name) => layout.columns.includes(name));
  const keys = await keysOf(context, dataset, [...names, ...within, ...shown], declared);
  const recodings = await Promise.all(
    sets.map(async (set, k) => ({
      column: set.column,
      transition: transitionOf(given, names[k], keys[k].levels),
      linked: set.linked.length > 0 ? await keysWithMissing(context, dataset, set.linked) : [],
    })),
  );
  const strata = keys.slice(names.length, names.length + within.length);
  return { ...subject, recodings, strata, keys };
}

/** Adds the table that a column's strata and linked columns need, and how many records cannot move. */
async function tallied(
  context: StepContext,
  { dataset, recodings, strata, keys }: Checked,
  t: number,
): Promise<Recoding & { stuck: number }> {
  const recoding = recodings[t];
  if (strata.length + recoding.linked.length === 0) return { ...recoding, stuck: 0 };
  const items = partItems(dataset, { keys: [keys[t], ...strata, ...recoding.linked] });
  const tables = await context.stage(`count-${t + 1}`, countCellsTask, items);
  const { table, stuck, free } = await context.task(`tally-${t + 1}`, tallyTask, {
    tables,
    strata: strata.length,
  });
  if (strata.length === 0) return { ...recoding, table, stuck: 0 };
  if (free > 0) return { ...recoding, table, stuck };
  throw new InputError({
    file: dataset.file,
    column: recoding.column,
    problem: 'each stratum has one category alone, so no value could change',
    remedy: 'Use fewer "strata". A column that follows from this one belongs under "linked".',
  });
}

function treatmentOf(given: Parameters, context: StepContext): Treatment | Promise<Treatment> {
  const [names, ties] = [Object.keys(given.columns), tiesOf(given)];
  const altered = [...names, ...linkedOf(given.columns)];
  if (ties.length > 0) {
    const because = `under ${ties.join(' and ')}, other records bear on each one`;
    return maskTreatment(given, { altered, because });
  }
  return names.every((name) => given.columns[name].categories)
    ? recordWiseTreatment(given, context, check, altered)
    : maskTreatment(given, { altered, because: 'its categories come from the data' });
}

/** Missing cells keep their codes, unless these are among the categories. */
function recoded(info: ColumnInfo, { categories }: Transition): OutputColumn {
  const { name, field = { name } } = info;
  const missingCodes = info.missingCodes.filter((code) => !code || !categories.includes(code));
  if (info.type !== 'number' && (field.spelling || categories.every(fitsField(field))))
    return { ...info, missingCodes };
  const drawn = asCategories(name, field, categories);
  const { type, storage } = drawn.field as Field;
  const guessed = field.guessed && {
    missingCodes: field.guessed.missingCodes?.filter((code) => missingCodes.includes(code)),
  };
  return {
    ...info,
    type: drawn.type,
    missingCodes: [...new Set([...missingCodes, ...drawn.missingCodes])],
    field: { ...field, type, storage, guessed },
  };
}

function reasonForNoGuarantee(given: Parameters): string {
  return epsilonOfStep(given) < Infinity
    ? `under ${tiesOf(given).join(' and ')}, what becomes of one record depends on others`
    : 'categories come from the data or some move cannot happen';
}

export const informalPram = defineMethod({
  ...ABOUT,
  tasks: [...MASK_TASKS, recodeTask, countCellsTask, countByGroupTask, tallyTask, riskTask],
  prepare: checking(check),
  guarantee: (given) => ({
    kind: 'none',
    statement: `No formal privacy, as ${reasonForNoGuarantee(given)}. ${EXPOSED}`,
  }),
  treatment: async (given, context) => withCures(given, await treatmentOf(given, context)),
  async run(given, context) {
    const subject = await check(given, context);
    const { dataset, keys, strata, group, linked } = subject;
    const { minCount, format } = given;
    const recodings = await Promise.all(subject.sets.map((_, t) => tallied(context, subject, t)));
    const columns = recodings.map(({ column }) => column);
    const transitions = recodings.map(({ transition }) => transition);
    const stuck = recodings.filter((one) => one.stuck > 0);
    const detail: Detailing = async (review) => {
      const tables = await (group === undefined
        ? countCells(context, dataset, keys)
        : countByGroup(context, dataset, keys, group));
      const risk = await context.task('risk', riskTask, {
        ...{ tables, keys, transitions, minCount, format, strata: strata.length },
        reversed: reversedShares(review, columns),
      });
      const details = riskDetails(risk);
      const warnings = [
        risk.unsafe > 0 ? 'Some cells are too risky for their size: see the risk table.' : [],
        stuck.map(
          ({ column }) => `${column}: some strata have one category, which stays as it is.`,
        ),
        epsilonOfStep(given) < Infinity
          ? `It has no formal guarantee, though its matrices would give one: ${reasonForNoGuarantee(given)}.`
          : [],
      ].flat();
      const unmoved = stuck.map(
        (one) => `${one.stuck} values of ${one.column} cannot change: their stratum has no other.`,
      );
      const caveats = singularWarnings(columns, transitions);
      return { ...details, risks: [...unmoved, ...details.risks], warnings, caveats };
    };
    const within = strata.map(({ column }) => column);
    return publishMask(
      context,
      subject,
      recodeTask,
      { recodings, strata, group },
      {
        mechanism: { kind: 'pram', columns, transitions, ...tiesOnRecord(group, within, linked) },
        facts: { kind: 'pram', transitions },
        changed: columns.map((name, t) => recoded(columnInfo(dataset, name), transitions[t])),
        detail,
      },
    );
  },
});
