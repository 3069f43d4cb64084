import { errorCode, errorMessage, InputError } from '@lustrum/errors';
import * as http from 'node:http';
import * as https from 'node:https';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import type { ApiFailure, FeedEvent } from '../../../coordinator/src/api/schemas';
import { RefusedError } from '../failure';

/** The coordinator writes to an event stream at least every 10 s. */
const SILENT_STREAM_MS = 45_000;

/** The coordinator could not be reached, or went away. Asking again may work. */
export class UnreachableError extends Error {}

/** The coordinator's HTTP API. Paths start below `/api/`. */
export class CoordinatorClient {
  readonly url: string;

  constructor(
    url: string,
    private readonly signal?: AbortSignal,
  ) {
    const parsed = /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url) : undefined;
    if (parsed === undefined || parsed.username || parsed.password) {
      throw new InputError({
        problem: 'that is not the address of a coordinator',
        remedy: 'Write it as http://host:port or https://host, and put the token in LUSTRUM_TOKEN.',
      });
    }
    this.url = parsed.origin + parsed.pathname.replace(/\/+$/, '');
  }

  async call<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await this.open(method, path, body && JSON.stringify(body));
    return (await json(response).catch(() => {
      throw new Error(`${this.url} did not answer as a Lustrum coordinator does.`);
    })) as T;
  }

  async exists(method: 'GET' | 'HEAD', path: string): Promise<boolean> {
    try {
      (await this.open(method, path)).resume();
      return true;
    } catch (error) {
      if (error instanceof RefusedError && error.status === 404) return false;
      throw error;
    }
  }

  async *events(run: string): AsyncIterable<FeedEvent> {
    const response = await this.open('GET', `runs/${run}/events`);
    response.setTimeout(SILENT_STREAM_MS, () => response.destroy(new Error('silence')));
    try {
      for await (const line of createInterface({ input: response })) {
        if (line.startsWith('data: ')) yield JSON.parse(line.slice('data: '.length)) as FeedEvent;
      }
    } catch (error) {
      throw this.#unreachable(error);
    } finally {
      response.destroy();
    }
  }

  /** A text body is JSON, and a stream is a file. */
  async open(
    method: string,
    path: string,
    body?: string | Readable,
  ): Promise<http.IncomingMessage> {
    const token = process.env.LUSTRUM_TOKEN?.trim();
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      'content-type': typeof body === 'object' ? 'application/octet-stream' : 'application/json',
    };
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const { request: send } = this.url.startsWith('https:') ? https : http;
      const request = send(`${this.url}/api/${path}`, { method, headers, signal: this.signal });
      request.on('response', resolve).on('error', (error) => reject(this.#unreachable(error)));
      if (typeof body !== 'object') request.end(body);
      else {
        body.on('error', (error) => {
          reject(error);
          request.destroy();
        });
        body.pipe(request);
      }
    });
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const failure = (await json(response).catch(() => undefined)) as ApiFailure | undefined;
    const message = failure?.message ?? `${this.url} answered with status ${status}.`;
    if (status > 500) throw new UnreachableError(message);
    if (status === 500) throw new Error(message);
    throw new RefusedError(status === 401 ? `${message} Set LUSTRUM_TOKEN.` : message, status);
  }

  #unreachable(error: unknown): unknown {
    if (this.signal?.aborted) return this.signal.reason;
    const reason = errorCode(error) ?? errorMessage(error);
    return new UnreachableError(
      `The coordinator at ${this.url} is not answering (${reason}). Check that it is running.`,
    );
  }
}
