import { Badge, Code, Group, Progress, Stack, Table, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { LIVE_MS, useApi } from '../api/client';
import type { ClusterView } from '../api/types';
import { axisStyle, Chart, tooltipStyle } from '../components/chart';
import { DataTable, Empty, Figures, Obstacle, Panel, Pending } from '../components/panel';
import { formatBytes, formatCount } from '../format';
import { usePalette } from '../theme';

type Worker = ClusterView['workers'][number];

export function WorkersPage(): ReactNode {
  useDocumentTitle('Workers · Lustrum');
  const { data: cluster, error } = useApi<ClusterView>('cluster', LIVE_MS);
  if (cluster === undefined) return <Pending error={error} />;
  const { workers, throughput, obstacle } = cluster;
  const sum = (field: 'busy' | 'threads'): number =>
    workers.reduce((total, worker) => total + worker[field], 0);
  return (
    <Stack>
      <Group justify="space-between" mih={36}>
        <Title size="h2">Workers</Title>
        <Text c="dimmed" size="sm">
          {cluster.runner === 'embedded' && 'No Redis is set, so the coordinator computes. '}
          Lustrum {cluster.version}
        </Text>
      </Group>
      <Obstacle text={obstacle} />
      <Figures
        figures={{
          Workers: formatCount(workers.length),
          'Threads busy': `${sum('busy')} of ${sum('threads')}`,
          'Tasks to do': formatCount(cluster.queueDepth),
          'Tasks a second': formatCount(throughput.at(-1)?.tasksPerSecond ?? 0),
        }}
      />
      <Panel title="Tasks finished a second, over the last five minutes">
        <Throughput points={throughput} />
      </Panel>
      <Panel>
        {workers.length === 0 ? (
          <Empty>
            No worker is connected. Start one with <Code>lustrum worker</Code>
          </Empty>
        ) : (
          <DataTable columns={['Worker', 'State', 'Threads busy', 'Tasks done', 'Memory', 'Takes']}>
            {workers.map((worker) => (
              <WorkerRow key={worker.name} worker={worker} version={cluster.version} />
            ))}
          </DataTable>
        )}
      </Panel>
    </Stack>
  );
}

function WorkerRow({ worker, version }: { worker: Worker; version: string }): ReactNode {
  const [state, color] = stateOf(worker, version);
  return (
    <Table.Tr>
      <Table.Td fw={600} className="anywhere">
        {worker.name}
      </Table.Td>
      <Table.Td>
        <Badge color={color} size="lg">
          {state}
        </Badge>
      </Table.Td>
      <Table.Td>
        <Group gap="sm" wrap="nowrap">
          <Progress
            aria-label="Threads busy"
            value={(100 * worker.busy) / worker.threads}
            w={110}
          />
          {`${worker.busy}/${worker.threads}`}
        </Group>
      </Table.Td>
      <Table.Td>{formatCount(worker.tasksDone)}</Table.Td>
      <Table.Td miw={80}>{formatBytes(worker.memoryBytes)}</Table.Td>
      <Table.Td c="dimmed" miw={320} w="35%">
        {worker.families.join(', ') || 'everything'}
      </Table.Td>
    </Table.Tr>
  );
}

function stateOf(worker: Worker, version: string): [label: string, color: string] {
  if (worker.version !== version) return [`Unused: version ${worker.version}`, 'red'];
  if (worker.draining) return ['Draining', 'yellow'];
  return worker.busy > 0 ? ['Working', 'blue'] : ['Idle', 'gray'];
}

function Throughput({ points }: { points: ClusterView['throughput'] }): ReactNode {
  const palette = usePalette();
  const option = {
    grid: { left: 44, right: 20, top: 10, bottom: 24 },
    tooltip: { ...tooltipStyle(palette), trigger: 'axis' },
    xAxis: { type: 'time', ...axisStyle(palette) },
    yAxis: { type: 'value', minInterval: 1, ...axisStyle(palette) },
    series: {
      type: 'line',
      showSymbol: false,
      color: palette.accent,
      areaStyle: { opacity: 0.15 },
      data: points.map(({ at, tasksPerSecond }) => [at, tasksPerSecond]),
    },
  };
  return <Chart option={option} height={220} label="Tasks finished a second" />;
}
