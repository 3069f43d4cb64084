import { Button, FileButton, FileInput, Group, Paper, Text } from '@mantine/core';
import { File as FileIcon, FileCode, Folder } from 'lucide-react';
import { type InputHTMLAttributes, type ReactNode, useState } from 'react';
import { request } from '../api/client';
import type { Draft, ReleaseFile } from '../api/types';
import { Confirm } from '../components/confirm';
import { Problem } from '../components/panel';
import { formatBytes, plural } from '../format';
import { type Choices, submitRelease, visibleFiles } from './upload';

const LARGEST_RELEASE_BYTES = 1 << 20;

interface Checked {
  release: ReleaseFile;
  draft: Draft;
}

async function check(file: File): Promise<Checked> {
  if (file.size > LARGEST_RELEASE_BYTES) {
    throw new Error(`${file.name} is over 1 MB. Choose the YAML file here, not a data file.`);
  }
  // As bytes: the coordinator knows the encodings that editors save in.
  const bytes = Array.from(new Uint8Array(await file.arrayBuffer()), (b) => String.fromCharCode(b));
  const release = {
    fileName: file.name,
    content: btoa(bytes.join('')),
    encoding: 'base64',
  } as const;
  return { release, draft: await request<Draft>('POST', 'drafts', release) };
}

export function SubmitDialog({ onClose }: { onClose: () => void }): ReactNode {
  const [{ checked, error }, setOutcome] = useState<{ checked?: Checked; error?: Error }>({});
  const [choices, setChoices] = useState<Choices>(new Map());
  const [activity, setActivity] = useState('');
  const choose = (file: File | null): void => {
    setOutcome({});
    setChoices(new Map());
    if (file === null) return;
    check(file).then(
      (found) => setOutcome({ checked: found }),
      (cause: unknown) => setOutcome({ error: cause as Error }),
    );
  };
  const submit = async (): Promise<void> => {
    const { draft, release } = checked as Checked;
    await submitRelease(draft.id, release, choices, setActivity).finally(() => setActivity(''));
    location.hash = `#/runs/${draft.id}`;
  };
  const isComplete = checked?.draft.pathsToUpload.every((path) => choices.get(path)?.length);
  return (
    <Confirm
      title="Submit a release"
      verb="Start the run"
      disabled={!isComplete}
      action={submit}
      onClose={onClose}
    >
      <FileInput
        label="Release file"
        placeholder="Choose a YAML file"
        leftSection={<FileCode size={16} />}
        fileInputProps={{ 'aria-label': 'Release file' }}
        data-autofocus
        onChange={choose}
      />
      <Problem error={error} />
      {checked && (
        <Text size="sm" className="anywhere">
          <b>{checked.draft.name}</b> has {plural(checked.draft.steps.length, 'step')}:{' '}
          {checked.draft.steps.map(({ name, method }) => `${name} (${method})`).join(', ')}.
          {checked.draft.pathsToUpload.length > 0 && ' Choose what it reads:'}
        </Text>
      )}
      {checked?.draft.pathsToUpload.map((path) => (
        <InputChoice
          key={path}
          path={path}
          files={choices.get(path) ?? []}
          onChoose={(files) => setChoices((before) => new Map(before).set(path, files))}
        />
      ))}
      {activity && (
        <Text size="sm" c="dimmed" role="status">
          {activity}
        </Text>
      )}
    </Confirm>
  );
}

function InputChoice(props: {
  path: string;
  files: File[];
  onChoose: (files: File[]) => void;
}): ReactNode {
  const { path, files, onChoose } = props;
  const size = formatBytes(files.reduce((sum, file) => sum + file.size, 0));
  const chosen = `${files.length === 1 ? files[0].name : plural(files.length, 'file')}, ${size}`;
  const folderInput = { webkitdirectory: '', 'aria-label': `Folder for ${path}` };
  return (
    <Paper withBorder p="xs" role="group" aria-label={path}>
      <Group gap="xs" wrap="nowrap">
        <div className="anywhere" style={{ flex: 1 }}>
          <Text size="sm" fw={600}>
            {path}
          </Text>
          <Text size="xs" c="dimmed">
            {files.length > 0 ? chosen : 'Nothing chosen'}
          </Text>
        </div>
        <FileButton
          inputProps={{ 'aria-label': `File for ${path}` }}
          onChange={(file) => onChoose(file ? [file] : [])}
        >
          {(open) => (
            <Button {...open} size="xs" variant="default" leftSection={<FileIcon size={14} />}>
              File
            </Button>
          )}
        </FileButton>
        <FileButton
          multiple
          inputProps={folderInput as InputHTMLAttributes<HTMLInputElement>}
          onChange={(all) => onChoose(visibleFiles(all))}
        >
          {(open) => (
            <Button {...open} size="xs" variant="default" leftSection={<Folder size={14} />}>
              Folder
            </Button>
          )}
        </FileButton>
      </Group>
    </Paper>
  );
}
