import { defineTask, type InputFile } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { CensusTable } from '../files/census-table';
import { CountRows } from '../files/count-rows';
import { Scatter } from '../files/scatter';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, partFinder } from '../tree/cut';
import { type DistrictKey, nameDistricts, scopeOf, STATE_CODES } from './district-keys';

const BLOCK_COLUMNS = ['geocode', 'blockid', 'geoid', 'geoid20', 'geoid10', 'block'];
const DISTRICT_COLUMNS = ['district', 'districtid', 'district_id'];
const MOST_DISTRICTS = 500_000;

export interface Districts {
  /** A name may recur, and then stands for one district. */
  names: string[];
  warnings: string[];
  /** For each part, CountRows whose count is the district's position among the names, plus 1. */
  rows: ObjectRef[][];
}

/** Reads a block assignment file: a block and its district in each row, with or without a header. */
export const readDistrictsTask = defineTask(
  'census.read-districts',
  async (
    input: { plan: PlanFile; cut: Cut; file: InputFile; within?: number },
    context,
  ): Promise<Districts> => {
    const plan = compilePlan(input.plan);
    const isBlock = (cell: string): boolean => /^\d{10,}$/.test(cell);
    const table = await CensusTable.open(context.source(input.file), plan, (cells) =>
      cells.some((cell) => BLOCK_COLUMNS.includes(cell) || isBlock(cell)),
    );
    const names = table.names.map((name) => name.toLowerCase());
    const block = names.findIndex((name) => BLOCK_COLUMNS.includes(name) || isBlock(name));
    const named = names.findIndex((name) => DISTRICT_COLUMNS.includes(name));
    const coded = named >= 0 ? named : names.findIndex((name) => STATE_CODES.test(name));
    const district = names.length === 2 ? 1 - block : coded;
    if (block < 0 || district < 0) {
      throw new InputError({
        file: table.file,
        problem: 'the columns of the block and its district were not found',
        remedy: 'Name them geocode and district.',
      });
    }
    const others = names.filter((_, c) => c !== block && c !== district);
    const scope =
      input.within === undefined
        ? scopeOf(plan, { block: names[block], district: names[district], others })
        : { level: input.within, isStated: true };
    const districts = new Map<string, DistrictKey & { number: number }>();
    const scatter = new Scatter(
      context,
      input.cut.parts.length,
      () => new CountRows(table.file, false),
    );
    const partOf = partFinder(input.cut);
    const assign = (): void => {
      const geocode = table.geocode(block);
      // Names that look the same must be one district, however they were typed.
      const code = table.cells[district].normalize().replace(/\s+/g, ' ');
      const place = geocode.slice(plan.exactTotals?.skip, plan.levels[scope.level].width);
      const key = `${place} ${code}`;
      if (code !== '' && !districts.has(key))
        districts.set(key, { place, code, number: districts.size + 1 });
      if (districts.size > MOST_DISTRICTS)
        throw table.error(
          district,
          `there are more than ${MOST_DISTRICTS} districts`,
          'Check the column.',
        );
      scatter.bucket(partOf(geocode)).add(geocode, 0, districts.get(key)?.number ?? 0, table.row);
    };
    if (isBlock(names[block])) {
      [table.cells, table.row] = [table.names, 1];
      assign();
    }
    await table.forEachRow(assign, scatter.writeIfFull);
    if (districts.size === 0) {
      throw new InputError({
        file: table.file,
        problem: 'no block has a district',
        remedy: 'Export the file again.',
      });
    }
    const { names: found, warnings } = nameDistricts(plan, scope, [...districts.values()]);
    return {
      names: found,
      warnings: input.within === undefined ? warnings : [],
      rows: await scatter.finish(),
    };
  },
);
