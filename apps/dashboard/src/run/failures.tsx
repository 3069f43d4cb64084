import { Alert, Stack, Text } from '@mantine/core';
import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RunView } from '../api/types';
import { plural } from '../format';

const MOST_SHOWN = 4;

export function Failures({ run: { error, failures, tasks } }: { run: RunView }): ReactNode {
  if (error === undefined && failures.length === 0) return null;
  const isBadInput = error?.kind === 'input';
  const shown = isBadInput ? [] : failures.slice(0, MOST_SHOWN);
  const title = shown.length > 0 ? `${plural(tasks.failed, 'task')} failed` : 'The run failed';
  return (
    <Alert
      color="red"
      icon={<CircleAlert />}
      title={isBadInput ? 'The release was refused' : title}
    >
      <Stack gap={6} className="anywhere">
        {shown.length === 0 && <Text size="sm">{error?.message}</Text>}
        {shown.map(({ step, stage, index, partition, attempts, cause }) => (
          <Text key={`${step}/${stage}/${index}`} size="sm">
            <b>{partition}</b> in {step} › {stage}, after {plural(attempts, 'attempt')}: {cause}
          </Text>
        ))}
        {isBadInput && failures.length > 0 && (
          <Text size="xs">
            Values from your files are never shown here; "lustrum check" shows them on your own
            terminal.
          </Text>
        )}
      </Stack>
    </Alert>
  );
}
