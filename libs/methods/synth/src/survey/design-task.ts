import { cellError, type Dataset, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { categoriesOf, surveyWeights } from '@lustrum/fitting';
import { Numbering } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { writeArrays } from '@lustrum/subsets';
import type { Design } from './replicates';

export interface NumberedDesign {
  /** A Design. */
  ref: ObjectRef;
  /** Clusters less strata. */
  df: number;
  /** How many strata had one cluster. */
  lonely: number;
}

interface DesignInput {
  dataset: Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>;
  weights?: string;
  strata?: string;
  clusters?: string;
}

/** Numbers the strata, and the clusters within them. Without clusters, each record is one. */
export const surveyDesignTask = defineTask(
  'posterior.survey.design',
  async (input: DesignInput, context): Promise<NumberedDesign> => {
    const { dataset } = input;
    const [strata, clusters] = [new Numbering<string>(), new Numbering<string>()];
    const cluster = new Int32Array(dataset.rows);
    const stratumOf: number[] = [];
    for (const ref of dataset.parts) {
      const part = await readPart(context, { schema: dataset, part: ref });
      const reader = (name: string | undefined, what: string): ((row: number) => string) => {
        if (name === undefined) return () => '';
        const { codes, levels } = categoriesOf(part, name);
        return (row) => {
          if (codes[row] >= 0) return levels[codes[row]];
          const remedy = 'Fill it in, or give the row the weight 0 to leave it out.';
          throw cellError(part, row, name, `the ${what} is missing`, remedy);
        };
      };
      const stratumAt = reader(input.strata, 'stratum');
      const clusterAt = reader(input.clusters, 'cluster');
      surveyWeights(part, input.weights).forEach((weight, row) => {
        if (weight === 0) return;
        const h = strata.of(stratumAt(row));
        const own =
          input.clusters === undefined ? stratumOf.length : clusters.of(`${h} ${clusterAt(row)}`);
        [cluster[ref.start + row], stratumOf[own]] = [own, h];
      });
    }
    if (stratumOf.length < 2) {
      throw new InputError({
        file: dataset.file,
        column: input.clusters,
        problem: 'there is only one cluster, which gives no variance',
        remedy: 'Name the column of first-stage clusters, or leave "clusters" out.',
      });
    }
    const { stratum, lonely } = collapseLonely(stratumOf, strata.size);
    const design: Design = { cluster, stratum };
    const df = stratum.length - new Set(stratum).size;
    return { ref: await writeArrays(context, 'design', design), df, lonely };
  },
);

/** Strata of one cluster make one stratum together. If there is only one, it joins the smallest other. */
function collapseLonely(
  stratumOf: readonly number[],
  count: number,
): { stratum: Int32Array; lonely: number } {
  const sizes = new Int32Array(count);
  for (const h of stratumOf) sizes[h]++;
  const lonely = sizes.filter((size) => size === 1).length;
  const into = sizes.indexOf(lonely === 1 ? sizes.toSorted()[1] : 1);
  return { stratum: Int32Array.from(stratumOf, (h) => (sizes[h] === 1 ? into : h)), lonely };
}
