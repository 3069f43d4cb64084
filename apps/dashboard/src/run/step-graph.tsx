import { Graph, layout } from '@dagrejs/dagre';
import { Group, Progress, ScrollArea, Text, UnstyledButton } from '@mantine/core';
import { type ReactNode, useMemo } from 'react';
import type { RunView, StageView, StepView } from '../api/types';
import { StateIcon } from '../components/state';
import { formatCount, plural } from '../format';

const NODE = { width: 220, height: 82 };
const MARGIN = 4;

interface Corner {
  left: number;
  top: number;
}

function arrange(steps: StepView[]): Map<string, Corner> {
  const graph = new Graph().setDefaultEdgeLabel(() => ({}));
  graph.setGraph({ rankdir: 'LR', nodesep: 14, ranksep: 64, marginx: MARGIN, marginy: MARGIN });
  for (const { name } of steps) graph.setNode(`step ${name}`, { ...NODE });
  // Dagre puts the last edge at the top.
  for (const { name, needs } of steps.toReversed()) {
    for (const need of needs) graph.setEdge(`step ${need}`, `step ${name}`);
  }
  layout(graph);
  return new Map(
    steps.map(({ name }) => {
      const { x, y } = graph.node(`step ${name}`) as { x: number; y: number };
      return [name, { left: x - NODE.width / 2, top: y - NODE.height / 2 }];
    }),
  );
}

function edgePath(from: Corner, to: Corner): string {
  const [x1, y1] = [from.left + NODE.width, from.top + NODE.height / 2];
  const [x2, y2] = [to.left - 2, to.top + NODE.height / 2];
  // An edge that skips a rank keeps to its own lane until the last gap.
  const bend = Math.max(x1, x2 - 62);
  return `M${x1} ${y1}H${bend}C${bend + 30} ${y1} ${x2 - 34} ${y2} ${x2} ${y2}m-6 -4l6 4l-6 4`;
}

export function StepGraph(props: {
  run: RunView;
  selected?: string;
  onSelect: (step?: string) => void;
}): ReactNode {
  const { steps, stages } = props.run;
  const shape = JSON.stringify(steps.map(({ name, needs }) => [name, needs]));
  const corners = useMemo(() => arrange(steps), [shape]);
  const at = (name: string): Corner => corners.get(name) as Corner;
  const width = Math.max(0, ...steps.map(({ name }) => at(name).left + NODE.width + MARGIN));
  const height = Math.max(0, ...steps.map(({ name }) => at(name).top + NODE.height + MARGIN));
  return (
    <ScrollArea.Autosize mah={380} type="auto">
      <div
        role="group"
        aria-label="Steps"
        style={{ position: 'relative', width, height, margin: 'auto' }}
      >
        <svg width={width} height={height} fill="none" aria-hidden style={{ display: 'block' }}>
          {steps.flatMap(({ name, needs }) =>
            needs.map((need) => (
              <path
                key={`${need}/${name}`}
                d={edgePath(at(need), at(name))}
                stroke="var(--mantine-color-placeholder)"
                strokeWidth={1.5}
              />
            )),
          )}
        </svg>
        {steps.map((step) => (
          <UnstyledButton
            key={step.name}
            className="step-node"
            style={{ ...NODE, ...at(step.name) }}
            data-state={step.state}
            aria-pressed={step.name === props.selected}
            title="Show only this step's tasks"
            onClick={() => props.onSelect(step.name === props.selected ? undefined : step.name)}
          >
            <StepCard
              step={step}
              stages={stages.filter((stage) => stage.step === step.name)}
              isLive={props.run.state === 'running'}
            />
          </UnstyledButton>
        ))}
      </div>
    </ScrollArea.Autosize>
  );
}

function StepCard(props: { step: StepView; stages: StageView[]; isLive: boolean }): ReactNode {
  const { step, stages, isLive } = props;
  const [current] = stages
    .filter(({ tasks, taskCount }) => tasks.done < taskCount)
    .sort((a, b) => b.taskCount - a.taskCount);
  const total = stages.reduce((sum, stage) => sum + stage.taskCount, 0);
  const notes: Partial<Record<StepView['state'], string>> = {
    done: total > 0 ? `done, ${plural(total, 'task')}` : 'done',
    // Tasks come before a step starts only to check what it reads.
    waiting: !isLive ? 'not started' : current ? 'checking its inputs' : 'waiting',
  };
  return (
    <>
      <Group gap={8} wrap="nowrap">
        <Text fw={650} size="sm" truncate flex={1}>
          {step.name}
        </Text>
        <StateIcon state={step.state} />
      </Group>
      <Text size="xs" c="dimmed" truncate mb={6}>
        {step.method}
      </Text>
      {current && step.state === 'running' ? (
        <Group gap={8} wrap="nowrap">
          <Progress
            aria-label={current.stage}
            value={(100 * current.tasks.done) / current.taskCount}
            color="blue"
            size="sm"
            flex={1}
          />
          <Text size="xs" truncate maw={140}>
            {current.stage} {formatCount(current.tasks.done)}/{formatCount(current.taskCount)}
          </Text>
        </Group>
      ) : (
        <Text size="xs">{notes[step.state] ?? step.state}</Text>
      )}
    </>
  );
}
