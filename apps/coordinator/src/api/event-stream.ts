import type { Response } from 'express';
import type { FeedEvent } from './schemas';

const FLUSH_MS = 100;
const KEEP_ALIVE_MS = 10_000;
const MOST_UNREAD_BYTES = 16 << 20;

/** Server-sent events, written in batches. A reader that falls far behind is cut off to rejoin. */
export class EventStream {
  #batch = '';
  #lastWrite = Date.now();
  readonly #timer = setInterval(() => this.#flush(), FLUSH_MS);

  constructor(private readonly response: Response) {
    response.set({ 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' }).flushHeaders();
    response.on('close', () => clearInterval(this.#timer));
  }

  readonly send = (event: FeedEvent): void => {
    this.#batch += `data: ${JSON.stringify(event)}\n\n`;
  };

  end(last?: FeedEvent): void {
    if (last) this.send(last);
    clearInterval(this.#timer);
    this.response.end(this.#batch);
  }

  #flush(): void {
    if (this.response.writableLength > MOST_UNREAD_BYTES) this.response.destroy();
    else if (this.#batch !== '' || Date.now() - this.#lastWrite > KEEP_ALIVE_MS) {
      this.response.write(this.#batch || ':\n\n');
      [this.#batch, this.#lastWrite] = ['', Date.now()];
    }
  }
}
