import type { ReleaseOutcome } from '@lustrum/engine';
import { Alert, Badge, Button, Group, Pagination, Stack, Table, Text, Title } from '@mantine/core';
import { Download, ExternalLink, Globe, Lock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useIsOperator } from '../api/client';
import type { FileView, RunView } from '../api/types';
import { DataTable, Empty, Pending } from '../components/panel';
import { formatBytes } from '../format';
import { Bundles } from './bundles';
import { LINK_REFRESH_MS, useRunApi } from './use-run-api';

const PAGE_SIZE = 15;

/** Reports first, then the files that stand alone, then the many parts in folders. */
function rank({ path }: FileView): number {
  return path.endsWith('.html') ? 0 : path.split('/').length;
}

export function Outputs({ run }: { run: RunView }): ReactNode {
  const { data: files, error } = useRunApi<FileView[]>(run, 'files', LINK_REFRESH_MS);
  const hasResult = useIsOperator() && (run.state === 'succeeded' || run.state === 'withheld');
  const { data: result } = useRunApi<ReleaseOutcome>(run, hasResult ? 'result' : null);
  const [page, setPage] = useState(1);
  if (files === undefined) return <Pending error={error} />;
  const sorted = files.toSorted((a, b) => rank(a) - rank(b));
  return (
    <Stack>
      {result?.withheld.map((reason) => (
        <Alert key={reason} color="orange" title={reason} />
      ))}
      {run.steps.some(({ seeded }) => seeded) && files.length > 0 && (
        <Alert color="red" title="Made with a seed, so not private">
          Anyone who knows the seed can undo the noise. Use these files for simulation only.
        </Alert>
      )}
      <Bundles run={run} />
      {files.length === 0 ? (
        <Empty>A release is published whole, once every step has finished.</Empty>
      ) : (
        <div role="list" aria-label="Files">
          {sorted.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE).map((file) => (
            <FileRow key={file.path} file={file} />
          ))}
        </div>
      )}
      <Pagination
        total={Math.ceil(files.length / PAGE_SIZE)}
        value={page}
        onChange={setPage}
        hideWithOnePage
      />
      {result?.steps.flatMap(({ name, summaries }) =>
        summaries.map((summary, i) => (
          <SummaryTable key={`${name}/${i}`} step={name} {...summary} />
        )),
      )}
    </Stack>
  );
}

function AudienceBadge({ audience }: Pick<FileView, 'audience'>): ReactNode {
  const [label, color, Icon] =
    audience === 'public' ? ['Public', 'teal', Globe] : ['Confidential', 'red', Lock];
  return (
    <Badge size="lg" color={color} leftSection={<Icon size={13} />}>
      {label}
    </Badge>
  );
}

/** Its parts wrap, so that the buttons stay in reach on a narrow screen. */
function FileRow({ file: { path, audience, bytes, sha256, url } }: { file: FileView }): ReactNode {
  const name = path.slice(audience.length + 1);
  const link = { component: 'a', size: 'xs', variant: 'default' } as const;
  return (
    <div role="listitem" className="file-row">
      <Text size="sm" fw={600} className="anywhere">
        {name}
      </Text>
      <AudienceBadge audience={audience} />
      <Text size="sm" ta="right" visibleFrom="sm">
        {formatBytes(bytes)}
      </Text>
      <Text size="xs" c="dimmed" ff="monospace" title={`SHA-256: ${sha256}`} visibleFrom="sm">
        {sha256.slice(0, 16)}…
      </Text>
      <Group gap="xs" justify="flex-end" wrap="nowrap">
        {path.endsWith('.html') && (
          <Button
            {...link}
            href={`.${url}&view`}
            target="_blank"
            rel="noreferrer"
            aria-label={`Open ${name}`}
            leftSection={<ExternalLink size={14} />}
          >
            Open
          </Button>
        )}
        <Button
          {...link}
          href={`.${url}`}
          download
          aria-label={`Download ${name}`}
          leftSection={<Download size={14} />}
        >
          Download
        </Button>
      </Group>
    </div>
  );
}

function SummaryTable(
  props: { step: string } & ReleaseOutcome['steps'][number]['summaries'][number],
): ReactNode {
  const text = (cell: string | number | null): string =>
    typeof cell === 'number'
      ? cell.toLocaleString('en', Math.abs(cell) < 1 ? { maximumSignificantDigits: 3 } : {})
      : (cell ?? '–');
  return (
    <div>
      <Group gap="sm" mt="xs">
        <Title order={2} size="h5">
          {props.step}: {props.title}
        </Title>
        <AudienceBadge audience="confidential" />
      </Group>
      <DataTable columns={props.columns}>
        {props.rows.map((row, r) => (
          <Table.Tr key={r}>
            {row.map((cell, c) => (
              <Table.Td key={c}>{text(cell)}</Table.Td>
            ))}
          </Table.Tr>
        ))}
      </DataTable>
    </div>
  );
}
