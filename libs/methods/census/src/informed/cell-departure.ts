import type { Departure } from './scale-mixture';

/** A child's `first * x[cell] + second * x[partner[cell]]` is predicted to be `target`. */
export interface CellDeparture extends Departure {
  child: number;
  target: number;
  cell: number;
  first: number;
  second: number;
}
