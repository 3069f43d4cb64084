// A user's program. It prints what it saw.
import { InputError, type ReleaseOutcome, type RunEvent, runRelease } from 'lustrum';

const events: RunEvent[] = [];
const outcome: ReleaseOutcome = await runRelease('own.yaml', {
  out: 'by-api',
  workers: 1,
  methods: ['./methods.mjs'],
  onEvent: (event) => events.push(event),
});
const refusal = await runRelease('missing.yaml', { out: 'unused' }).catch(
  (error: unknown) => error,
);

console.log(
  JSON.stringify({
    files: outcome.files.map(({ path }) => path),
    workers: [
      ...new Set(events.flatMap((event) => (event.type === 'task-started' ? event.worker : []))),
    ],
    refused: refusal instanceof InputError && refusal.complaint.file,
  }),
);
