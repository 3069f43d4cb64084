import { eitherMethod } from '@lustrum/engine';
import { formalPram } from './formal';
import { informalPram } from './informal';
import { epsilonOfStep, tiesOf } from './parameters';

// The formal definition also says why a unit cannot be protected where epsilon is infinite.
export default eitherMethod(
  (given) =>
    (given.privacyUnit ?? given.maxRowsPerUnit) !== undefined ||
    (epsilonOfStep(given) < Infinity && tiesOf(given).length === 0),
  formalPram,
  informalPram,
);
