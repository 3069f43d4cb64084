import { Group, Table, Text, Title } from '@mantine/core';
import type { CustomSeriesRenderItem } from 'echarts';
import type { EChartsCoreOption } from 'echarts/core';
import { type ReactNode, useMemo } from 'react';
import type { RunView, TimelineView } from '../api/types';
import { axisStyle, Chart, tooltipStyle } from '../components/chart';
import { LegendEntry } from '../components/legend';
import { DataTable, Empty, Pending } from '../components/panel';
import { formatCount, formatSeconds } from '../format';
import { type Palette, usePalette } from '../theme';
import { useRunApi } from './use-run-api';

type Span = TimelineView['spans'][number];

const MOST_STRAGGLERS_LISTED = 8;
const secondsOf = ({ startedAt, finishedAt }: Span): number => (finishedAt - startedAt) / 1000;

function colorsOf({
  done,
  running,
  failed,
  waiting,
  retrying,
}: Palette): Record<Span['outcome'] | 'straggler', string> {
  return { done, running, failed, stopped: waiting, straggler: retrying };
}

export function WorkerTimeline({ run }: { run: RunView }): ReactNode {
  const { data: timeline, error } = useRunApi<TimelineView>(run, 'timeline');
  const palette = usePalette();
  const chart = useMemo(() => timeline && chartOf(timeline.spans, palette), [timeline, palette]);
  if (timeline === undefined || chart === undefined) return <Pending error={error} />;
  const { spans, attempts } = timeline;
  if (spans.length === 0) return <Empty>No task has started.</Empty>;
  const stragglers = spans
    .filter((span) => span.straggler)
    .sort((a, b) => secondsOf(b) - secondsOf(a));
  return (
    <>
      <Group justify="space-between" mb="xs">
        <Text size="sm" c="dimmed">
          Each row is a thread, and each bar an attempt at a task.
          {attempts > spans.length &&
            ` Of ${formatCount(attempts)}, the longest and latest ${formatCount(spans.length)} are shown.`}
        </Text>
        <Group style={{ gap: '4px 20px' }}>
          {Object.entries(colorsOf(palette)).map(([name, color]) => (
            <LegendEntry key={name} color={color}>
              {name}
            </LegendEntry>
          ))}
        </Group>
      </Group>
      <Chart {...chart} label="When each thread ran each task" />
      <Title order={2} size="h5" mt="md">
        Stragglers
      </Title>
      <Text size="sm" c="dimmed">
        Attempts that took over a second, and over three times their stage's median.
        {stragglers.length === 0 && ' There are none.'}
      </Text>
      {stragglers.length > 0 && (
        <DataTable columns={['Partition', 'Stage', 'Thread', 'Time']}>
          {stragglers.slice(0, MOST_STRAGGLERS_LISTED).map((span, i) => (
            <Table.Tr key={i}>
              <Table.Td fw={600}>{span.partition}</Table.Td>
              <Table.Td>
                {span.step} › {span.stage}
              </Table.Td>
              <Table.Td>{span.worker}</Table.Td>
              <Table.Td>{formatSeconds(secondsOf(span))}</Table.Td>
            </Table.Tr>
          ))}
        </DataTable>
      )}
    </>
  );
}

function chartOf(spans: Span[], palette: Palette): { option: EChartsCoreOption; height: number } {
  const lanes = [...new Set(spans.map(({ worker }) => worker))];
  lanes.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  const origin = Math.min(...spans.map(({ startedAt }) => startedAt));
  const colors = colorsOf(palette);
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const { straggler, outcome } = spans[dataIndex];
    const [left, middle] = api.coord([api.value(0), api.value(2)]);
    const [right] = api.coord([api.value(1), api.value(2)]);
    const height = 0.68 * (api.size?.([0, 1]) as number[])[1];
    return {
      type: 'rect',
      shape: {
        x: left,
        y: middle - height / 2,
        width: Math.max(1, right - left - 1),
        height,
        r: 2,
      },
      style: { fill: colors[straggler && outcome !== 'failed' ? 'straggler' : outcome] },
    };
  };
  const describe = ({ dataIndex }: { dataIndex: number }): string => {
    const span = spans[dataIndex];
    return `${span.partition}\n${span.step} › ${span.stage}\n${formatSeconds(secondsOf(span))}, ${span.outcome}`;
  };
  const option = {
    grid: { left: 8, right: 24, top: 4, bottom: 58 },
    tooltip: { ...tooltipStyle(palette), formatter: describe },
    dataZoom: {
      type: 'slider',
      filterMode: 'none',
      showDataShadow: false,
      showDetail: false,
      brushSelect: false,
      height: 14,
      bottom: 8,
      borderColor: palette.line,
    },
    xAxis: {
      type: 'value',
      ...axisStyle(palette, { formatter: (s: number) => (s === 0 ? '0' : formatSeconds(s)) }),
    },
    yAxis: {
      type: 'category',
      inverse: true,
      data: lanes,
      ...axisStyle(palette, { width: 156, overflow: 'truncate' }),
    },
    series: {
      type: 'custom',
      clip: true,
      progressive: 0,
      renderItem,
      encode: { x: [0, 1], y: 2 },
      data: spans.map(({ startedAt, finishedAt, worker }) => [
        (startedAt - origin) / 1000,
        (finishedAt - origin) / 1000,
        lanes.indexOf(worker),
      ]),
    },
  };
  return { option, height: 62 + Math.min(720, 34 * lanes.length) };
}
