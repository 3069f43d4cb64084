import { Group, List, Text } from '@mantine/core';
import { RotateCw, Square, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { change, request, useApi } from '../api/client';
import type { RetryPlan, RunView } from '../api/types';
import { Confirm, DialogButton } from '../components/confirm';
import { Pending } from '../components/panel';
import { plural } from '../format';
import { SubmitButton } from '../submit/submit-dialog';

const MOST_NAMED = 8;

export function RunActions({ run }: { run: RunView }): ReactNode {
  const route = `runs/${run.id}`;
  if (run.state === 'running') {
    const dialog = (close: () => void): ReactNode => (
      <Confirm
        title="Cancel this run?"
        verb="Cancel the run"
        color="red"
        action={() => change('POST', `${route}/cancel`)}
        onClose={close}
      >
        <Text size="sm">Running tasks stop now. Finished ones are kept, so it can be resumed.</Text>
      </Confirm>
    );
    return (
      <DialogButton label="Cancel" variant="default" icon={<Square size={15} />} dialog={dialog} />
    );
  }
  const isRefused = run.error?.kind === 'input';
  const remove = async (): Promise<void> => {
    await request('DELETE', route);
    location.hash = '#/';
  };
  return (
    <Group gap="xs">
      <DialogButton
        label="Delete"
        variant="default"
        icon={<Trash2 size={16} />}
        dialog={(close) => (
          <Confirm
            title="Delete this run?"
            verb="Delete for good"
            color="red"
            action={remove}
            onClose={close}
          >
            <Text size="sm">
              Its uploads, key and outputs leave the store. Without the key, the same noise can
              never be drawn again, so download what you need first.
            </Text>
          </Confirm>
        )}
      />
      {(run.state === 'failed' || run.state === 'cancelled') && (
        <DialogButton
          label={retryLabel(run)}
          variant={isRefused ? 'default' : undefined}
          icon={<RotateCw size={16} />}
          dialog={(close) => <RetryDialog route={`${route}/retry`} onClose={close} />}
        />
      )}
      {isRefused && <SubmitButton label="Submit a mended release" />}
    </Group>
  );
}

function retryLabel({ state, error }: RunView): string {
  if (state === 'cancelled') return 'Resume';
  return error?.kind === 'input' ? 'Try again' : 'Retry failures';
}

function RetryDialog({ route, onClose }: { route: string; onClose: () => void }): ReactNode {
  const { data: plan, error } = useApi<RetryPlan>(route);
  return (
    <Confirm
      title="What will run"
      verb="Run these"
      action={() => change('POST', route)}
      onClose={onClose}
    >
      {plan ? <RetryPreview plan={plan} /> : <Pending error={error} />}
    </Confirm>
  );
}

function RetryPreview({ plan }: { plan: RetryPlan }): ReactNode {
  return (
    <>
      <List size="sm" spacing="xs" className="anywhere">
        {plan.stages.map(({ step, stage, failed, unfinished }) => {
          const named = plan.failures
            .filter((task) => task.step === step && task.stage === stage)
            .slice(0, MOST_NAMED)
            .map(({ partition }) => partition);
          const more = failed > named.length ? ', …' : '';
          const parts = [
            failed > 0 && `${plural(failed, 'failed task')} (${named.join(', ')}${more})`,
            unfinished > 0 && plural(unfinished, 'unfinished task'),
          ];
          return (
            <List.Item key={`${step}/${stage}`}>
              <b>
                {step} › {stage}:
              </b>{' '}
              {parts.filter(Boolean).join(' and ')}
            </List.Item>
          );
        })}
        {plan.stepsLeft.length > 0 && (
          <List.Item>
            Then the rest of <b>{plan.stepsLeft.join(', ')}</b>
          </List.Item>
        )}
      </List>
      <Text size="sm" c="dimmed">
        Kept as they are: {plural(plan.tasksKept, 'finished task')}. A task that runs again draws
        the same noise, so a retry costs no privacy.
      </Text>
    </>
  );
}
