import { useEffect, useRef } from 'react';
import useSWR, { mutate, type SWRResponse } from 'swr';
import type { ApiFailure, Session } from './types';

const TOKEN_KEY = 'lustrum-token';
export const LIVE_MS = 1000;

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** The token lasts as long as the tab. It is no cookie, so no other site can make use of it. */
export const token = {
  get: (): string | null => sessionStorage.getItem(TOKEN_KEY),
  set: (value: string): void => sessionStorage.setItem(TOKEN_KEY, value),
  clear: (): void => sessionStorage.removeItem(TOKEN_KEY),
};

const noAnswer = (): ApiError => new ApiError('The coordinator is not answering.', 0);

function refusal(status: number, content: unknown): ApiError {
  return new ApiError((content as ApiFailure | undefined)?.message ?? `Status ${status}.`, status);
}

export async function request<T>(method: string, path: string, body?: object): Promise<T> {
  const response = await fetch(`api/${path}`, {
    method,
    body: JSON.stringify(body),
    headers: {
      'content-type': 'application/json',
      ...(token.get() && { authorization: `Bearer ${token.get()}` }),
    },
  }).catch(() => {
    throw noAnswer();
  });
  const content: unknown = await response.json().catch(() => undefined);
  if (response.ok) return content as T;
  throw refusal(response.status, content);
}

/** Not by `fetch`, which cannot tell how much has been sent. */
export function putFile(
  path: string,
  file: File,
  onSent: (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open('PUT', `api/${path}`);
    call.responseType = 'json';
    call.setRequestHeader('content-type', 'application/octet-stream');
    if (token.get()) call.setRequestHeader('authorization', `Bearer ${token.get()}`);
    call.upload.onprogress = ({ loaded }) => onSent(loaded);
    call.onload = () =>
      call.status < 300 ? resolve() : reject(refusal(call.status, call.response));
    call.onerror = call.onabort = () => reject(noAnswer());
    signal.addEventListener('abort', () => call.abort());
    call.send(file);
  });
}

/** Asks for a change, then refreshes all that is on screen. */
export async function change(method: string, path: string): Promise<void> {
  await request(method, path);
  await mutate(() => true);
}

/** Fetches `path` every `refreshMs`, and once more when that changes, as when a run ends. */
export function useApi<T>(path: string | null, refreshMs = 0): SWRResponse<T, ApiError> {
  const response = useSWR<T, ApiError>(path, (key: string) => request<T>('GET', key), {
    refreshInterval: refreshMs,
    dedupingInterval: LIVE_MS / 2,
    onErrorRetry: (error, _key, _config, retry) => {
      if (error.status === 0 || error.status >= 500) setTimeout(() => void retry(), 2 * LIVE_MS);
    },
  });
  const last = useRef(refreshMs);
  useEffect(() => {
    if (last.current !== refreshMs) void response.mutate();
    last.current = refreshMs;
  });
  return response;
}

export function useIsOperator(): boolean {
  return useApi<Session>('session').data?.role === 'operator';
}
