import { Button, Group } from '@mantine/core';
import { FolderDown } from 'lucide-react';
import type { ReactNode } from 'react';
import type { BundleView, RunView } from '../api/types';
import { formatBytes, plural } from '../format';
import { LINK_REFRESH_MS, useRunApi } from './use-run-api';

/** Links to a run's outputs as zip files: of one audience, or of each that the caller may read. */
export function Bundles({ run, only }: { run: RunView; only?: BundleView['audience'] }): ReactNode {
  const { data: all = [] } = useRunApi<BundleView[]>(run, 'bundles', LINK_REFRESH_MS);
  const bundles = all.filter(({ audience }) => audience === (only ?? audience));
  if (bundles.length === 0) return null;
  return (
    <Group gap="xs">
      {bundles.map(({ audience, fileCount, bytes, url }) => (
        <Button
          key={audience}
          component="a"
          href={`.${url}`}
          download
          variant={only ? 'filled' : 'default'}
          leftSection={<FolderDown size={16} />}
        >
          {only
            ? `Download ${audience} files`
            : `${plural(fileCount, `${audience} file`)}, ${formatBytes(bytes)}`}
        </Button>
      ))}
    </Group>
  );
}
