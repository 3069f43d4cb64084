import { ColorSwatch, Group, Text } from '@mantine/core';
import type { ReactNode } from 'react';

export function LegendEntry(props: {
  color: string;
  isRound?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <Group gap={6} wrap="nowrap">
      <ColorSwatch
        color={props.color}
        size={12}
        radius={props.isRound ? 6 : 3}
        withShadow={false}
      />
      <Text size="sm">{props.children}</Text>
    </Group>
  );
}
