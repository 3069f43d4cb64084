import {
  emptyFrame,
  type InputPlan,
  planInput,
  positiveSchema,
  privateTableFields,
  type Range,
  refuse,
  requireBounds,
  selectionFields,
  valueNamed,
} from '@lustrum/formal';
import type { TableFormat } from '@lustrum/formats';
import { evaluateNumbers, type Expression } from '@lustrum/formula';
import { z } from 'zod';
import { placeFields, type Places, planPlaces, squaresAcross } from '../places';

const LONGEST_SIDE = 2048;
const PIXELS_A_BANDWIDTH = 4;
const MOST_PIXELS_A_BANDWIDTH = 32;

export const parameters = z.strictObject({
  ...privateTableFields,
  ...placeFields,
  value: z.string().describe('The column to map. Its bounds are the ends of the colour scale.'),
  bandwidth: positiveSchema.describe(
    "The standard deviation of the Gaussian kernel, in the coordinates' unit.",
  ),
  pixelSize: positiveSchema
    .optional()
    .describe('The side of a pixel. Default: a quarter of the bandwidth.'),
  percent: z
    .number()
    .gt(0)
    .max(100)
    .default(10)
    .describe("How close to a unit's value an estimate must be to disclose it."),
  maxRisk: z
    .number()
    .min(1e-6)
    .lt(1)
    .default(0.1)
    .describe("The greatest chance that inverting the map discloses a unit's value."),
  valueStep: z
    .number()
    .min(0)
    .optional()
    .describe(
      'The gap between possible values, such as 1 for a flag. An estimate within half of it discloses too. By default it is found from the values.',
    ),
  minUnits: z
    .number()
    .min(0.01)
    .default(1)
    .describe('Pixels are blank where the units around weigh less than this many on the spot.'),
  where: selectionFields.where,
});

type Parameters = z.infer<typeof parameters>;

export interface Plan
  extends Places, Pick<Parameters, 'bandwidth' | 'percent' | 'maxRisk' | 'minUnits' | 'valueStep'> {
  input: InputPlan;
  format: TableFormat;
  value: Expression;
  range: Range;
  pixelSize: number;
  size: number[];
}

export const statementOf = (
  { percent, maxRisk }: Pick<Parameters, 'percent' | 'maxRisk'>,
  column?: string,
): string =>
  `Inverting the map gives no unit's value${column ? `, nor the total of one "${column}",` : ''} to within ${percent}% with a chance above ${maxRisk}. This is not differential privacy: it holds for these data and that attack, and the units' locations are not protected.`;

export function plan(given: Parameters): Plan {
  const {
    bandwidth,
    percent,
    maxRisk,
    minUnits,
    format,
    pixelSize = bandwidth / PIXELS_A_BANDWIDTH,
  } = given;
  const places = planPlaces(given);
  const value = valueNamed(given.value);
  const input = planInput(given, [...places.coordinates, value]);
  for (const node of [...places.coordinates, value]) evaluateNumbers(node, emptyFrame(input));
  if (pixelSize > bandwidth || pixelSize * MOST_PIXELS_A_BANDWIDTH < bandwidth) {
    refuse(
      `"pixelSize" must be from 1/${MOST_PIXELS_A_BANDWIDTH} of the bandwidth to all of it`,
      'Change it.',
    );
  }
  const size = squaresAcross(places.extent, pixelSize);
  if (Math.max(...size) > LONGEST_SIDE) {
    refuse(
      `the map is more than ${LONGEST_SIDE} pixels across`,
      'Raise "pixelSize" or "bandwidth", or narrow the bounds.',
    );
  }
  const range = requireBounds(given.bounds, value);
  return {
    ...places,
    input,
    format,
    value,
    range,
    bandwidth,
    percent,
    maxRisk,
    minUnits,
    valueStep: given.valueStep,
    pixelSize,
    size,
  };
}
