import type { TaskView } from '../../../coordinator/src/api/schemas';
import { printable } from './text';

export function failureLine({ step, stage, partition, cause }: TaskView): string {
  return printable(`  ${step}: ${stage}, partition "${partition}": ${cause}`);
}
