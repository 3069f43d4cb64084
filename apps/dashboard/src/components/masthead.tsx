import {
  ActionIcon,
  Badge,
  Button,
  Container,
  Group,
  Text,
  useComputedColorScheme,
  useMantineColorScheme,
} from '@mantine/core';
import { LogOut, Moon, Sun } from 'lucide-react';
import type { ReactNode } from 'react';
import { token } from '../api/client';
import type { Session } from '../api/types';

const LINKS = [
  { id: 'runs', label: 'Runs', href: '#/' },
  { id: 'budgets', label: 'Budgets', href: '#/budgets' },
  { id: 'workers', label: 'Workers', href: '#/workers' },
  { id: 'api', label: 'API', href: 'docs' },
];

export function Logo(): ReactNode {
  return (
    <Group gap={10} wrap="nowrap">
      <img src="logo.svg" alt="" width={28} height={28} />
      <Text fw={700} size="lg">
        Lustrum
      </Text>
    </Group>
  );
}

export function Masthead(props: {
  section: string;
  session: Session;
  isOffline: boolean;
}): ReactNode {
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme() === 'dark' ? 'light' : 'dark';
  const signOut = (): void => {
    token.clear();
    location.reload();
  };
  return (
    <header className="masthead">
      <Container size={1320}>
        <Group mih={56} py={8} justify="space-between" style={{ gap: '8px 32px' }}>
          <Logo />
          <Group component="nav" gap={4} wrap="nowrap">
            {LINKS.map(({ id, label, href }) => (
              <Button
                key={id}
                component="a"
                href={href}
                px={{ base: 12, sm: 18 }}
                variant={id === props.section ? 'light' : 'subtle'}
                color={id === props.section ? undefined : 'gray'}
                aria-current={id === props.section ? 'page' : undefined}
              >
                {label}
              </Button>
            ))}
          </Group>
          <Group gap="xs">
            {props.isOffline && (
              <Badge color="red" size="lg" role="status">
                The coordinator is not answering
              </Badge>
            )}
            <Text size="sm" c="dimmed" tt="capitalize" mr={4}>
              {props.session.role}
            </Text>
            <ActionIcon
              variant="default"
              size="lg"
              aria-label={`Switch to the ${other} theme`}
              onClick={() => setColorScheme(other)}
            >
              {other === 'dark' ? <Moon size={17} /> : <Sun size={17} />}
            </ActionIcon>
            {token.get() && (
              <ActionIcon variant="default" size="lg" aria-label="Sign out" onClick={signOut}>
                <LogOut size={17} />
              </ActionIcon>
            )}
          </Group>
        </Group>
      </Container>
    </header>
  );
}
