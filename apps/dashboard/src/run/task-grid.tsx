import { Button, Group, Paper, Text, TextInput } from '@mantine/core';
import { Search } from 'lucide-react';
import { type ReactNode, useDeferredValue, useMemo, useState } from 'react';
import useSWRImmutable from 'swr/immutable';
import { request } from '../api/client';
import type { Grid, RunView, StageView, TaskView } from '../api/types';
import { LegendEntry } from '../components/legend';
import { Empty, Pending } from '../components/panel';
import { StateBadge } from '../components/state';
import { formatCount, formatSeconds, plural } from '../format';
import { usePalette } from '../theme';
import { findPartitions } from './find-partitions';
import { LARGEST_PITCH, TASK_STATES, TaskCanvas } from './task-canvas';
import { useRunApi } from './use-run-api';

const MOST_MATCHES_NAMED = 5;

const routeOf = ({ step, stage }: Pick<StageView, 'step' | 'stage'>): string =>
  `steps/${step}/stages/${stage}`;

/** A row for each step, in it a block for each stage, and in that a cell for each partition. */
export function TaskGrid({ run, onlyStep }: { run: RunView; onlyStep?: string }): ReactNode {
  const { data: grid, error } = useRunApi<Grid>(run, 'grid');
  const [typed, setTyped] = useState('');
  const search = useDeferredValue(typed.trim());
  const [chosen, setChosen] = useState<{ step: string; route: string; index: number }>();
  const palette = usePalette();
  if (grid === undefined) return <Pending error={error} />;
  const states = new Map(grid.map((row) => [routeOf(row), row.states]));
  const rows = run.steps
    .filter(({ name }) => name === (onlyStep ?? name))
    .map(({ name }) => ({ name, stages: run.stages.filter(({ step }) => step === name) }))
    .filter(({ stages }) => stages.length > 0);
  return (
    <>
      <Group justify="space-between" mb="sm">
        <TextInput
          type="search"
          aria-label="Find a geocode or partition"
          placeholder="Find a geocode or partition"
          leftSection={<Search size={16} />}
          w={300}
          value={typed}
          onChange={(event) => setTyped(event.currentTarget.value)}
        />
        <Group style={{ gap: '4px 20px' }} aria-label="Tasks by state" role="group">
          {TASK_STATES.map((state) => (
            <LegendEntry key={state} color={palette[state]} isRound={state === 'running'}>
              <b>{formatCount(run.tasks[state])}</b> {state}
            </LegendEntry>
          ))}
        </Group>
      </Group>
      {rows.length === 0 && <Empty>No stage has begun.</Empty>}
      {rows.map(({ name, stages }) => (
        <div key={name} className="step-row">
          <Text size="sm" fw={650} truncate title={name}>
            {name}
          </Text>
          <div>
            <Group align="flex-start" style={{ gap: '8px 26px' }}>
              {stages.map((stage) => {
                const route = routeOf(stage);
                return (
                  <StageBlock
                    key={route}
                    {...{ run, stage, search }}
                    states={states.get(route) ?? ''}
                    selected={chosen?.route === route ? chosen.index : undefined}
                    onSelect={(index) => setChosen({ step: name, route, index })}
                  />
                );
              })}
            </Group>
            <div aria-live="polite">
              {chosen?.step === name && (
                <TaskDetail run={run} path={`${chosen.route}/tasks/${chosen.index}`} />
              )}
            </div>
          </div>
        </div>
      ))}
    </>
  );
}

function StageBlock(props: {
  run: RunView;
  stage: StageView;
  states: string;
  search: string;
  selected?: number;
  onSelect: (index: number) => void;
}): ReactNode {
  const { run, stage, search, selected, onSelect } = props;
  const { data: partitions } = useSWRImmutable(
    [`runs/${run.id}/${routeOf(stage)}/partitions`, stage.startedAt],
    ([path]) => request<string[]>('GET', path),
  );
  const matches = useMemo(
    () => (search && partitions ? findPartitions(partitions, search) : undefined),
    [partitions, search],
  );
  return (
    <div
      style={{ width: stage.taskCount * LARGEST_PITCH, minWidth: 'min-content', maxWidth: '100%' }}
    >
      <Text size="xs" mb={2} style={{ whiteSpace: 'nowrap' }}>
        {stage.stage}
        <Text span inherit c="dimmed" hidden={stage.taskCount === 1}>
          {` ${formatCount(stage.tasks.done)}/${formatCount(stage.taskCount)}`}
        </Text>
      </Text>
      <TaskCanvas
        label={`Tasks of ${stage.step}, ${stage.stage}`}
        {...{ states: props.states, partitions, matches, selected, onSelect }}
      />
      {matches && matches.length > 0 && (
        <Group gap={4} mt={4}>
          {matches.slice(0, MOST_MATCHES_NAMED).map((index) => (
            <Button key={index} size="compact-xs" variant="light" onClick={() => onSelect(index)}>
              {partitions?.[index]}
            </Button>
          ))}
          {matches.length > MOST_MATCHES_NAMED && (
            <Text size="xs" c="dimmed">
              and {formatCount(matches.length - MOST_MATCHES_NAMED)} more
            </Text>
          )}
        </Group>
      )}
    </div>
  );
}

function TaskDetail({ run, path }: { run: RunView; path: string }): ReactNode {
  const { data: task } = useRunApi<TaskView>(run, path);
  const facts = [
    task?.worker,
    task?.seconds && formatSeconds(task.seconds),
    task?.attempts && plural(task.attempts, 'attempt'),
  ];
  return (
    <Paper bg="var(--page)" p="xs" mt={6} mih={46} className="anywhere">
      {task && (
        <Group gap="sm">
          <StateBadge state={task.state} />
          <Text size="sm" fw={650}>
            {task.partition}
          </Text>
          <Text size="sm" c="dimmed">
            {facts.filter(Boolean).join(' · ')}
          </Text>
        </Group>
      )}
      {task?.cause && (
        <Text size="sm" mt={6}>
          {task.state === 'failed' ? 'Cause' : 'An earlier attempt failed'}: {task.cause}
        </Text>
      )}
    </Paper>
  );
}
