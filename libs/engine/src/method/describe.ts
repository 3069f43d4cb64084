import { z } from 'zod';
import type { Method } from './method';

export interface MethodDescription extends Pick<Method, 'name' | 'summary' | 'outputs'> {
  parameters: z.core.JSONSchema.BaseSchema;
}

/** A method as plain data, with its parameters as JSON Schema. Help and docs are made from this. */
export function describeMethod({ name, summary, parameters, outputs }: Method): MethodDescription {
  return { name, summary, parameters: z.toJSONSchema(parameters, { io: 'input' }), outputs };
}
