import { Container } from '@mantine/core';
import { type ReactNode, useSyncExternalStore } from 'react';
import { useApi } from './api/client';
import type { Session } from './api/types';
import { Masthead } from './components/masthead';
import { Pending } from './components/panel';
import { BudgetsPage } from './pages/budgets-page';
import { RunPage } from './pages/run-page';
import { RunsPage } from './pages/runs-page';
import { SignInPage } from './pages/sign-in-page';
import { WorkersPage } from './pages/workers-page';

const SESSION_CHECK_MS = 5000;

function onHashChange(notify: () => void): () => void {
  addEventListener('hashchange', notify);
  return () => removeEventListener('hashchange', notify);
}

export function App(): ReactNode {
  const { data: session, error } = useApi<Session>('session', SESSION_CHECK_MS);
  const hash = useSyncExternalStore(onHashChange, () => location.hash);
  if (error?.status === 401) return <SignInPage />;
  if (session === undefined) return <Pending error={error} />;
  const run = /^#\/runs\/([\w-]+)$/.exec(hash)?.[1];
  const section = /^#\/(workers|budgets)$/.exec(hash)?.[1] ?? 'runs';
  return (
    <>
      <Masthead section={section} session={session} isOffline={error !== undefined} />
      <Container component="main" size={1320} py="lg">
        {section === 'workers' ? (
          <WorkersPage />
        ) : section === 'budgets' ? (
          <BudgetsPage />
        ) : run ? (
          <RunPage key={run} id={run} />
        ) : (
          <RunsPage />
        )}
      </Container>
    </>
  );
}
