// One row a person, in the plan's own columns.
import { defineTask, type StepContext, type TableInParts } from '@lustrum/engine';
import { decodeArrays, encodePart, type TableFormat } from '@lustrum/formats';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { personsTable, recordsColumns } from '../files/output-tables';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { LeafCounts } from '../tree/leaf-counts';
import type { DenoisedPart } from './down-tasks';

function oneByOne(leaves: LeafCounts): LeafCounts {
  const cells = new Int32Array(sum(leaves.counts));
  const firsts = new Int32Array(leaves.cells.length + 1);
  leaves.counts.forEach((count, at) => {
    firsts[at + 1] = firsts[at] + count;
    cells.fill(leaves.cells[at], firsts[at], firsts[at + 1]);
  });
  return { ...leaves, cells, starts: leaves.starts.map((at) => firsts[at]) };
}

export const recordsTask = defineTask(
  'census.records-part',
  async (input: { plan: PlanFile; counts: ObjectRef; format: TableFormat }, context) => {
    const plan = compilePlan(input.plan);
    const table = personsTable(
      plan,
      oneByOne(decodeArrays<LeafCounts>(await context.read(input.counts))),
    );
    const columns = Object.fromEntries(recordsColumns(plan).map((name) => [name, table[name]]));
    return context.write('records', encodePart(input.format, columns));
  },
);

/** The parts must have kept their counts. */
export async function listPersons(
  context: StepContext,
  plan: PlanFile,
  parts: readonly DenoisedPart[],
  format: TableFormat,
): Promise<TableInParts> {
  const items = parts.map(({ counts }, i) => ({
    partition: `part ${i + 1}`,
    input: { plan, counts: counts as ObjectRef, format },
  }));
  return {
    name: 'records',
    audience: 'public',
    format,
    columns: recordsColumns(compilePlan(plan)),
    parts: await context.stage('records', recordsTask, items),
  };
}
