import { Button, Group, Modal, Stack } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Problem } from './panel';

export interface ConfirmProps {
  title: string;
  /** The label of the button that goes ahead. */
  verb: string;
  color?: string;
  disabled?: boolean;
  action: () => Promise<void>;
  onClose: () => void;
  children: ReactNode;
}

/** A dialog that stays open, with the reason, if its action is refused. */
export function Confirm(props: ConfirmProps): ReactNode {
  const [state, setState] = useState<{ busy?: boolean; error?: Error }>({});
  const proceed = (): void => {
    setState({ busy: true });
    props.action().then(props.onClose, (error: unknown) => setState({ error: error as Error }));
  };
  return (
    <Modal
      opened
      size="lg"
      title={props.title}
      onClose={props.onClose}
      closeOnClickOutside={false}
      closeButtonProps={{ 'aria-label': 'Close' }}
      styles={{ title: { fontWeight: 650, fontSize: 18 } }}
    >
      <Stack>
        {props.children}
        <Problem error={state.error} />
        <Group justify="flex-end">
          <Button variant="default" onClick={props.onClose}>
            Go back
          </Button>
          <Button
            color={props.color}
            loading={state.busy}
            disabled={props.disabled}
            onClick={proceed}
          >
            {props.verb}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}

/** A button that opens a dialog, and has the focus back when that closes. */
export function DialogButton(props: {
  label: string;
  icon: ReactNode;
  variant?: string;
  dialog: (close: () => void) => ReactNode;
}): ReactNode {
  const [opener, setOpener] = useState<HTMLElement>();
  const close = (): void => {
    setOpener(undefined);
    opener?.focus();
  };
  return (
    <>
      <Button
        variant={props.variant}
        leftSection={props.icon}
        onClick={(event) => setOpener(event.currentTarget)}
      >
        {props.label}
      </Button>
      {opener && props.dialog(close)}
    </>
  );
}
