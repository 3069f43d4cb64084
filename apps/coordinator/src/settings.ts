import { InputError } from '@lustrum/errors';
import { isS3Url, parseS3Url, type S3Address } from '@lustrum/storage';

export const SETTINGS = Symbol('Settings');

export interface CoordinatorOptions {
  host: string;
  port: number;
  /** Threads of the embedded runner. */
  workers: number;
  /** In GB. */
  maxUpload: number;
}

export interface Settings extends CoordinatorOptions {
  redisUrl?: string;
  operatorToken?: string;
  viewerToken?: string;
  /** Names, besides `localhost` and IP addresses, by which the coordinator may be called. */
  allowedHosts: string[];
  /** Where submitted releases may read s3:// inputs. */
  inputPrefixes: S3Address[];
}

export function readSettings(options: CoordinatorOptions, env = process.env): Settings {
  const operatorToken = env.LUSTRUM_TOKEN?.trim() || undefined;
  const viewerToken = env.LUSTRUM_VIEWER_TOKEN?.trim() || undefined;
  const setToken = 'Set LUSTRUM_TOKEN to a long secret, such as one from "openssl rand -hex 32".';
  if (operatorToken === undefined && !isLoopback(options.host)) {
    const problem = `the address ${options.host} is open to other machines, and no token is set`;
    throw new InputError({ problem, remedy: setToken });
  }
  if (viewerToken !== undefined && [undefined, viewerToken].includes(operatorToken)) {
    const problem = 'LUSTRUM_VIEWER_TOKEN needs a different operator token beside it';
    throw new InputError({ problem, remedy: setToken });
  }
  return {
    ...options,
    redisUrl: env.LUSTRUM_REDIS_URL || undefined,
    operatorToken,
    viewerToken,
    allowedHosts: listOf(env.LUSTRUM_ALLOWED_HOSTS).map((host) =>
      host.toLowerCase().replace(/:\d+$/, ''),
    ),
    inputPrefixes: listOf(env.LUSTRUM_INPUT_PREFIXES).map(parseInputPrefix),
  };
}

function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d{1,3}){3})$/i.test(host);
}

function listOf(text = ''): string[] {
  return text.split(',').flatMap((item) => item.trim() || []);
}

function parseInputPrefix(prefix: string): S3Address {
  if (isS3Url(prefix)) return parseS3Url(prefix);
  throw new InputError({
    problem: `LUSTRUM_INPUT_PREFIXES holds "${prefix}", which is not an s3:// address`,
    remedy: 'Write it as s3://bucket/prefix, with commas between several.',
  });
}
