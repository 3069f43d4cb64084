/** Runs `work` with a signal that Ctrl-C aborts with `message`. A second Ctrl-C ends the process. */
export async function untilInterrupted<T>(
  message: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const release = (): unknown => process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  const interrupt = (): void => {
    release();
    controller.abort(new Error(message));
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(controller.signal);
  } finally {
    release();
  }
}

const EXIT_GRACE_MS = 1000;

/** For a service. Once it has ended, retries against a server that is away must not keep it alive. */
export function serveUntilInterrupted(serve: (stop: AbortSignal) => Promise<void>): Promise<void> {
  return untilInterrupted('Stopped.', serve).finally(() => {
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  });
}
