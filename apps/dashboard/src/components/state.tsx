import { Badge, Group, Progress, Text } from '@mantine/core';
import {
  CircleCheck,
  CircleDashed,
  CirclePause,
  CircleX,
  LoaderCircle,
  type LucideIcon,
  RotateCw,
  ShieldAlert,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { RunState, RunSummary, StepView, TaskState } from '../api/types';
import { formatSeconds } from '../format';

type State = RunState | StepView['state'] | TaskState;

const LOOKS: Record<State, [label: string, color: string, icon: LucideIcon]> = {
  waiting: ['Waiting', 'gray', CircleDashed],
  running: ['Running', 'blue', LoaderCircle],
  retrying: ['Retrying', 'yellow', RotateCw],
  done: ['Done', 'teal', CircleCheck],
  succeeded: ['Succeeded', 'teal', CircleCheck],
  withheld: ['Withheld', 'orange', ShieldAlert],
  failed: ['Failed', 'red', CircleX],
  cancelled: ['Cancelled', 'gray', CirclePause],
  stopped: ['Stopped', 'gray', CirclePause],
};

export function StateIcon({ state, inBadge }: { state: State; inBadge?: boolean }): ReactNode {
  const [, color, Icon] = LOOKS[state];
  return (
    <Icon
      size={inBadge ? 14 : 18}
      color={inBadge ? 'currentColor' : `var(--mantine-color-${color}-6)`}
      className={state === 'running' ? 'spinning' : undefined}
    />
  );
}

export function StateBadge({ state }: { state: State }): ReactNode {
  const [label, color] = LOOKS[state];
  return (
    <Badge color={color} size="lg" leftSection={<StateIcon state={state} inBadge />}>
      {label}
    </Badge>
  );
}

export function StepsBar({ run }: { run: RunSummary }): ReactNode {
  const { state, stepsDone, stepCount, tasks } = run;
  const known = Object.values(tasks).reduce((sum, count) => sum + count, 0);
  // The step under way counts by the share of known tasks that are done, and never as finished.
  const partial = stepsDone < stepCount && known > 0 ? (0.9 * tasks.done) / known : 0;
  return (
    <Group gap="sm" wrap="nowrap">
      <Progress
        aria-label="Progress"
        value={(100 * (stepsDone + partial)) / Math.max(1, stepCount)}
        color={LOOKS[state][1]}
        flex={1}
        miw={90}
      />
      <Text size="sm" c="dimmed" miw={72}>
        {stepsDone}/{stepCount} steps
      </Text>
    </Group>
  );
}

export function elapsed({ startedAt, finishedAt = Date.now() }: RunSummary): string {
  return formatSeconds(Math.max(0, finishedAt - startedAt) / 1000);
}

export function timeLeft({ secondsLeft }: RunSummary): string | undefined {
  return secondsLeft === undefined ? undefined : formatSeconds(Math.max(1, secondsLeft));
}
