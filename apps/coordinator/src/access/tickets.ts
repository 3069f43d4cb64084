import { Injectable } from '@nestjs/common';
import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

const VALID_MS = 10 * 60_000;

export function sameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** A link cannot carry a header, so it carries a short-lived pass for its one path instead. */
@Injectable()
export class Tickets {
  readonly #secret = randomBytes(32);

  issue(path: string, expiry = Date.now() + VALID_MS): string {
    const signature = createHmac('sha256', this.#secret).update(`${expiry} ${path}`).digest('hex');
    return `${expiry}.${signature}`;
  }

  admits(ticket: string, path: string): boolean {
    const expiry = Number.parseInt(ticket);
    return expiry > Date.now() && sameSecret(ticket, this.issue(path, expiry));
  }
}
