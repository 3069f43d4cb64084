import type { LoggerService } from '@nestjs/common';
import pino from 'pino';

/** Takes plain fields only: an error object can hold a password, so log its message instead. */
export type Log = pino.Logger;

/** One JSON object a line, on stdout. */
export function createLog(service: string): Log {
  const level = process.env.LUSTRUM_DEBUG ? 'debug' : 'info';
  return pino({
    level,
    base: { service, pid: process.pid },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  });
}

/** Sends the framework's own messages to the same log. */
export function nestLogger(log: Log): LoggerService {
  return {
    log: (message) => log.debug(String(message)),
    warn: (message) => log.warn(String(message)),
    error: (message) => log.error(String(message)),
  };
}
