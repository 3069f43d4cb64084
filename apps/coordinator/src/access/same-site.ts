import { ForbiddenException } from '@nestjs/common';
import type { RequestHandler } from 'express';
import { isIP } from 'node:net';

/**
 * Keeps other web sites away from a coordinator that a visitor's browser can reach. The Host check
 * defeats DNS rebinding, which needs a name; the Origin check defeats plain cross-site requests.
 */
export function sameSiteOnly(allowedHosts: readonly string[]): RequestHandler {
  const isKnown = (name: string): boolean =>
    name === 'localhost' || isIP(name.replace(/^\[|\]$/g, '')) > 0 || allowedHosts.includes(name);
  return ({ headers }, _response, next) => {
    const host = (headers.host ?? '').toLowerCase();
    if (!isKnown(host.replace(/:\d+$/, ''))) {
      throw new ForbiddenException('This host name is not listed in LUSTRUM_ALLOWED_HOSTS.');
    }
    const { origin } = headers;
    if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`) {
      throw new ForbiddenException('Requests from other web sites are refused.');
    }
    next();
  };
}
