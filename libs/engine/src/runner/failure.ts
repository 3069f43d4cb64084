import { type Complaint, errorCode, errorMessage, InputError } from '@lustrum/errors';
import { CorruptObjectError } from '@lustrum/storage';

/** A task's error as plain data, to cross between threads. */
export type Failure =
  /** `complaint.value` is confidential: drop it before this enters a queue or a log. */
  | { kind: 'input'; complaint: Complaint }
  | { kind: 'corrupt'; key: string }
  | { kind: 'fault'; message: string; stack?: string };

export function toFailure(error: unknown): Failure {
  if (error instanceof InputError) return { kind: 'input', complaint: error.complaint };
  if (error instanceof CorruptObjectError) return { kind: 'corrupt', key: error.key };
  const message =
    errorCode(error) === 'ENOSPC' ? 'The disk is full. Free some space.' : errorMessage(error);
  return { kind: 'fault', message, stack: (error as Error | undefined)?.stack };
}

export function fromFailure(failure: Failure): Error {
  if (failure.kind === 'input') return new InputError(failure.complaint);
  if (failure.kind === 'corrupt') return new CorruptObjectError(failure.key);
  return Object.assign(new Error(failure.message), { stack: failure.stack });
}

export function mayPassOnRetry(error: unknown): boolean {
  return !(error instanceof InputError || error instanceof CorruptObjectError);
}
