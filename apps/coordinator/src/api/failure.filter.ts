import type { Log } from '@lustrum/cluster';
import { errorMessage, InputError } from '@lustrum/errors';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { ApiFailure } from './schemas';

/** Answers every error as `{ message }`. An InputError's message never holds the offending value. */
@Catch()
export class FailureFilter implements ExceptionFilter {
  constructor(private readonly log: Log) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const request = host.switchToHttp().getRequest<Request>();
    const response = host.switchToHttp().getResponse<Response>();
    const status = statusOf(error);
    const message = errorMessage(error);
    if (status >= 500) this.log.error({ path: request.path, cause: message }, 'A request failed.');
    if (response.headersSent) {
      response.destroy();
      return;
    }
    // Otherwise the rest of a refused upload would have to be read.
    if (!request.complete) response.setHeader('connection', 'close');
    if (status === 401) response.setHeader('www-authenticate', 'Bearer');
    response.status(status).json({ message } satisfies ApiFailure);
  }
}

function statusOf(error: unknown): number {
  if (error instanceof HttpException) return error.getStatus();
  if (error instanceof InputError) return 422;
  // The body parser's refusals, such as 413.
  const { status, expose } = (error ?? {}) as { status?: number; expose?: boolean };
  return expose && status ? status : 500;
}
