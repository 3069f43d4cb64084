import { columnIndex, type Schema } from '@lustrum/dataset';
import { z } from 'zod';

const MIN_PERSONS = 5;

export const protectionParameter = z
  .union([
    z.boolean(),
    z.strictObject({
      minPersons: z
        .number()
        .int()
        .min(2)
        .max(1000)
        .default(MIN_PERSONS)
        .describe('How many persons, or groups, must share a value for it to come out as it is.'),
      except: z
        .array(z.string().min(1))
        .default([])
        .describe('Columns whose rare values may be published.'),
    }),
  ])
  .optional()
  .describe(
    `Keeps values that fewer than ${MIN_PERSONS} persons have out of the copies. On, unless it is false.`,
  );

export const keptTextParameter = protectionParameter.describe(
  `Withholds names and remarks that fewer than ${MIN_PERSONS} persons have from the columns that are kept. On, unless it is false.`,
);

export type ProtectionParameter = z.infer<typeof protectionParameter>;

/** Plain data. Columns are given by position. */
export interface Protection {
  minPersons: number;
  except: number[];
}

export function exceptedNames(given: ProtectionParameter): string[] {
  return typeof given === 'object' ? given.except : [];
}

export function protectionOf(given: ProtectionParameter, schema: Schema): Protection {
  if (given === false) return { minPersons: 1, except: [...schema.columns.keys()] };
  return {
    minPersons: typeof given === 'object' ? given.minPersons : MIN_PERSONS,
    except: exceptedNames(given).map((name) => columnIndex(schema, name)),
  };
}
