import { Alert, Center, Group, Loader, Paper, SimpleGrid, Table, Text, Title } from '@mantine/core';
import { CircleAlert, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';

export function Panel(props: {
  title?: string;
  aside?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Paper component="section" withBorder p="md" aria-label={props.title}>
      {props.title && (
        <Group justify="space-between" mb="sm">
          <Title order={2} size="h5">
            {props.title}
          </Title>
          {props.aside}
        </Group>
      )}
      {props.children}
    </Paper>
  );
}

export function Figures({ figures }: { figures: Record<string, string> }): ReactNode {
  return (
    <SimpleGrid cols={{ base: 2, sm: 4 }}>
      {Object.entries(figures).map(([label, value]) => (
        <Paper key={label} withBorder px="md" py="sm">
          <Text size="sm" c="dimmed">
            {label}
          </Text>
          <Text fz={24} fw={650} lh={1.3}>
            {value}
          </Text>
        </Paper>
      ))}
    </SimpleGrid>
  );
}

/** With `stacks`, a narrow screen drops the heads and wraps each row. */
export function DataTable(props: {
  columns: string[];
  stacks?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <Table.ScrollContainer minWidth={0} type="native">
      <Table verticalSpacing="xs" className={props.stacks ? 'stacks' : undefined}>
        <Table.Thead>
          <Table.Tr>
            {props.columns.map((column) => (
              <Table.Th key={column} c="dimmed" fw={600} fz="xs" scope="col">
                {column}
              </Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>{props.children}</Table.Tbody>
      </Table>
    </Table.ScrollContainer>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text c="dimmed" ta="center" py={40}>
      {children}
    </Text>
  );
}

export function Problem({ error }: { error?: Error }): ReactNode {
  if (error === undefined) return null;
  return (
    <Alert color="red" icon={<CircleAlert />} className="anywhere">
      {error.message}
    </Alert>
  );
}

/** Why tasks are not moving. */
export function Obstacle({ text }: { text?: string }): ReactNode {
  if (text === undefined) return null;
  return (
    <Alert color="yellow" icon={<Hourglass />} role="status">
      {text}
    </Alert>
  );
}

/** Stands in for data that has not come. */
export function Pending({ error }: { error?: Error }): ReactNode {
  if (error) return <Problem error={error} />;
  return (
    <Center py={60}>
      <Loader aria-label="Loading" />
    </Center>
  );
}
