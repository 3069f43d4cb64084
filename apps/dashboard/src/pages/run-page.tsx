import { Alert, Badge, Group, Stack, Tabs, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { ChartGantt, FileDown, Grid3x3, ShieldAlert, ShieldCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { LIVE_MS, useApi, useIsOperator } from '../api/client';
import type { RunView } from '../api/types';
import { Obstacle, Panel, Pending } from '../components/panel';
import { elapsed, StateBadge, timeLeft } from '../components/state';
import { formatTime, plural } from '../format';
import { RunActions } from '../run/actions';
import { Bundles } from '../run/bundles';
import { Failures } from '../run/failures';
import { Guarantees } from '../run/guarantees';
import { Outputs } from '../run/outputs';
import { StepGraph } from '../run/step-graph';
import { TaskGrid } from '../run/task-grid';
import { WorkerTimeline } from '../run/worker-timeline';

/** An ended run can be resumed from elsewhere. */
const ENDED_REFRESH_MS = 5000;

export function RunPage({ id }: { id: string }): ReactNode {
  const [refreshMs, setRefreshMs] = useState(LIVE_MS);
  const { data: run, error } = useApi<RunView>(`runs/${id}`, refreshMs);
  const [step, setStep] = useState<string>();
  const isOperator = useIsOperator();
  useDocumentTitle(`${run?.name ?? 'Run'} · Lustrum`);
  if (run === undefined || error?.status === 404) return <Pending error={error} />;
  const wantedMs = run.state === 'running' ? LIVE_MS : ENDED_REFRESH_MS;
  if (wantedMs !== refreshMs) setRefreshMs(wantedMs);
  const warnings = run.steps.flatMap((one) => one.warnings).length;
  const facts = [
    run.id,
    `submitted ${formatTime(run.submittedAt)}`,
    `${run.state === 'running' ? 'running for' : 'took'} ${elapsed(run)}`,
    timeLeft(run) && `about ${timeLeft(run)} left in this stage`,
  ];
  return (
    <Stack>
      <Group justify="space-between" align="flex-start">
        <div>
          <Group gap="sm">
            <Title size="h2" className="anywhere">
              {run.name}
            </Title>
            <Group role="status" aria-label="State of the run">
              <StateBadge state={run.state} />
            </Group>
          </Group>
          <Text size="sm" c="dimmed">
            {facts.filter(Boolean).join('  ·  ')}
          </Text>
        </div>
        <Group gap="xs">
          {isOperator && <RunActions run={run} />}
          {run.state === 'succeeded' && <Bundles run={run} onlyMain />}
        </Group>
      </Group>
      <Obstacle text={run.obstacle} />
      {run.state === 'withheld' && (
        <Alert color="orange" icon={<ShieldAlert />} title="Nothing was published">
          A step withheld the release. An operator finds the reason under Outputs.
        </Alert>
      )}
      <Failures run={run} />
      <Panel>
        <StepGraph run={run} selected={step} onSelect={setStep} />
      </Panel>
      <Panel>
        <Tabs defaultValue="tasks" keepMounted={false}>
          <Tabs.List className="run-tabs" mb="md" mt={-6}>
            <Tabs.Tab value="tasks" leftSection={<Grid3x3 size={16} />}>
              Tasks
            </Tabs.Tab>
            <Tabs.Tab value="timeline" leftSection={<ChartGantt size={16} />}>
              Timeline
            </Tabs.Tab>
            <Tabs.Tab value="guarantees" leftSection={<ShieldCheck size={16} />}>
              Guarantees
              {warnings > 0 && (
                <Badge component="span" color="yellow" ml={8}>
                  {plural(warnings, 'warning')}
                </Badge>
              )}
            </Tabs.Tab>
            <Tabs.Tab value="outputs" leftSection={<FileDown size={16} />}>
              Outputs
            </Tabs.Tab>
          </Tabs.List>
          <Tabs.Panel value="tasks">
            <TaskGrid run={run} onlyStep={step} />
          </Tabs.Panel>
          <Tabs.Panel value="timeline">
            <WorkerTimeline run={run} />
          </Tabs.Panel>
          <Tabs.Panel value="guarantees">
            <Guarantees steps={run.steps} />
          </Tabs.Panel>
          <Tabs.Panel value="outputs">
            <Outputs run={run} />
          </Tabs.Panel>
        </Tabs>
      </Panel>
    </Stack>
  );
}
