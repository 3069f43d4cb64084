import { Anchor, Code, Group, Pagination, Stack, Table, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { type ReactNode, useState } from 'react';
import { LIVE_MS, useApi, useIsOperator } from '../api/client';
import type { ClusterView, RunState, RunSummary } from '../api/types';
import { DataTable, Empty, Figures, Obstacle, Panel, Pending } from '../components/panel';
import { elapsed, StateBadge, StepsBar, timeLeft } from '../components/state';
import { formatCount, formatTime } from '../format';
import { SubmitButton } from '../submit/submit-dialog';

const PAGE_SIZE = 20;

export function RunsPage(): ReactNode {
  useDocumentTitle('Runs · Lustrum');
  const { data: runs, error } = useApi<RunSummary[]>('runs', LIVE_MS);
  const { data: cluster } = useApi<ClusterView>('cluster', 2 * LIVE_MS);
  const isOperator = useIsOperator();
  const [page, setPage] = useState(1);
  if (runs === undefined) return <Pending error={error} />;
  const count = (state: RunState): string =>
    formatCount(runs.filter((run) => run.state === state).length);
  return (
    <Stack>
      <Group justify="space-between">
        <Title size="h2">Runs</Title>
        {isOperator && <SubmitButton label="Submit a release" />}
      </Group>
      <Obstacle text={cluster?.obstacle} />
      <Figures
        figures={{
          Running: count('running'),
          Succeeded: count('succeeded'),
          Failed: count('failed'),
          Workers: cluster ? formatCount(cluster.workers.length) : '–',
        }}
      />
      <Panel>
        {runs.length === 0 ? (
          <Empty>
            No runs yet. Submit a release here, or with{' '}
            <Code>lustrum run release.yaml --out out --coordinator {location.origin}</Code>
          </Empty>
        ) : (
          <DataTable columns={['Release', 'State', 'Progress', 'Tasks done', 'Time', 'Submitted']}>
            {runs.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((run) => (
              <RunRow key={run.id} run={run} />
            ))}
          </DataTable>
        )}
        <Pagination
          total={Math.ceil(runs.length / PAGE_SIZE)}
          value={page}
          onChange={setPage}
          hideWithOnePage
        />
      </Panel>
    </Stack>
  );
}

function RunRow({ run }: { run: RunSummary }): ReactNode {
  const note = run.obstacle ? 'Held up' : timeLeft(run) && `${timeLeft(run)} left in this stage`;
  return (
    <Table.Tr>
      <Table.Td miw={180} maw={320}>
        <Anchor href={`#/runs/${run.id}`} fw={600} size="sm" className="anywhere">
          {run.name}
        </Anchor>
        <Text size="xs" c="dimmed">
          {run.id}
        </Text>
      </Table.Td>
      <Table.Td>
        <StateBadge state={run.state} />
      </Table.Td>
      <Table.Td w="24%">
        <StepsBar run={run} />
      </Table.Td>
      <Table.Td>{formatCount(run.tasks.done)}</Table.Td>
      <Table.Td miw={100}>
        {elapsed(run)}
        <Text size="xs" c="dimmed">
          {note}
        </Text>
      </Table.Td>
      <Table.Td c="dimmed" miw={170}>
        {formatTime(run.submittedAt)}
      </Table.Td>
    </Table.Tr>
  );
}
