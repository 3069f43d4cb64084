import { useEffect } from 'react';
import type { SWRResponse } from 'swr';
import { type ApiError, LIVE_MS, useApi } from '../api/client';
import type { RunSummary } from '../api/types';

/** Well within the life of a download link. */
export const LINK_REFRESH_MS = 60_000;

/** Something about a run, kept fresh while that runs and fetched again each time it ends. */
export function useRunApi<T>(
  run: RunSummary,
  path: string | null,
  endedRefreshMs = 0,
): SWRResponse<T, ApiError> {
  const refreshMs = run.state === 'running' ? LIVE_MS : endedRefreshMs;
  const response = useApi<T>(path && `runs/${run.id}/${path}`, refreshMs);
  const { mutate } = response;
  useEffect(() => void mutate(), [run.finishedAt, mutate]);
  return response;
}
