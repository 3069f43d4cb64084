import { Button, Center, Paper, PasswordInput, Stack } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { change, token } from '../api/client';
import { Logo } from '../components/masthead';

export function SignInPage(): ReactNode {
  const [typed, setTyped] = useState('');
  const [problem, setProblem] = useState<string>();
  const signIn = (event: { preventDefault(): void }): void => {
    event.preventDefault();
    token.set(typed.trim());
    change('GET', 'session').catch((error: unknown) => {
      token.clear();
      setProblem((error as Error).message);
    });
  };
  return (
    <Center component="main" mih="90vh" p="md">
      <Paper component="form" withBorder p="xl" w={420} onSubmit={signIn}>
        <Stack gap="lg">
          <Logo />
          <PasswordInput
            label="Token"
            description="The coordinator's LUSTRUM_TOKEN, or its LUSTRUM_VIEWER_TOKEN. It is forgotten when this tab closes."
            autoFocus
            value={typed}
            error={problem}
            onChange={(event) => setTyped(event.currentTarget.value)}
          />
          <Button type="submit">Sign in</Button>
        </Stack>
      </Paper>
    </Center>
  );
}
