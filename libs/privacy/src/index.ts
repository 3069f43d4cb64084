export { DiscreteGaussian } from './discrete-gaussian';
export { ceilSqrt, exactly, roundedDown, roundedUp, toNumber } from './exact';
export {
  bernoulliExp,
  discreteGaussianByRejection,
  discreteLaplace,
  type Ratio,
  uniformBigInt,
} from './exact-samplers';
export { Keyring, lustrumHome, type WrappedKey } from './keyring';
export { laplaceSampler, truncatedLaplace, truncationBound } from './laplace';
export { epsilonOfSample } from './ledger/composition';
export {
  type PartOfData,
  type RecordedStep,
  RELATIONS,
  type StatedGuarantee,
} from './ledger/entries';
export { type ChargeRequest, Ledger, type Preview, unknownDataset } from './ledger/ledger';
export { type Balance, type LedgerReport, type StepReport } from './ledger/report';
export {
  budgetFields,
  datasetNameSchema,
  type Declaration,
  declarationSchema,
  deltaSchema,
  epsilonSchema,
  rhoSchema,
} from './ledger/terms';
export { RandomStream } from './random-stream';
export { StreamKey } from './stream-key';
export { epsilonOfRho, rhoOfEpsilon } from './zcdp';
