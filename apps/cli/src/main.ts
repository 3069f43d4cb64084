import { reportFailure } from './failure';
import { buildProgram } from './program';

// A reader that closes the pipe early, such as `head`, is no fault of ours.
process.stdout.on('error', () => undefined);

buildProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportFailure(error);
  });
