import { errorCode, InputError, unlessMissing } from '@lustrum/errors';
import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from 'node:crypto';
import * as fs from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { StreamKey } from './stream-key';

const KEY_BYTES = 32;
const MASTER_KEY_FORMAT = /^lustrum-key-1:([0-9a-f]{64})$/;

/** A run's secret, encrypted under the master key with AES-256-GCM. All fields are hex. */
export interface WrappedKey {
  nonce: string;
  secret: string;
  tag: string;
}

/** The folder of the master key and the ledger. */
export function lustrumHome(): string {
  return resolve(process.env.LUSTRUM_HOME || join(homedir(), '.lustrum'));
}

/** Makes and opens run keys. The master key stays in the home folder, away from the store. */
export class Keyring {
  constructor(readonly home: string) {}

  async newRunKey(): Promise<WrappedKey> {
    const master = (await this.#readMaster()) ?? (await this.#createMaster());
    const nonce = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', master, nonce);
    const secret = Buffer.concat([cipher.update(randomBytes(KEY_BYTES)), cipher.final()]);
    return {
      nonce: nonce.toString('hex'),
      secret: secret.toString('hex'),
      tag: cipher.getAuthTag().toString('hex'),
    };
  }

  async unwrap({ nonce, secret, tag }: WrappedKey): Promise<StreamKey> {
    const master = await this.#readMaster();
    if (master === undefined) throw wrongHome();
    const decipher = createDecipheriv('aes-256-gcm', master, Buffer.from(nonce, 'hex'), {
      authTagLength: 16,
    });
    decipher.setAuthTag(Buffer.from(tag, 'hex'));
    try {
      return new StreamKey(Buffer.concat([decipher.update(secret, 'hex'), decipher.final()]));
    } catch {
      throw wrongHome();
    }
  }

  get #path(): string {
    return join(this.home, 'master.key');
  }

  async #readMaster(): Promise<Buffer | undefined> {
    const text = await unlessMissing(fs.readFile(this.#path, 'utf8'));
    if (text === undefined) return undefined;
    const hex = MASTER_KEY_FORMAT.exec(text.trim())?.[1];
    if (hex !== undefined) return Buffer.from(hex, 'hex');
    throw new InputError({
      file: this.#path,
      problem: 'the master key is damaged, or comes from a newer Lustrum',
      remedy: 'Restore it from a backup, or upgrade.',
    });
  }

  async #createMaster(): Promise<Buffer> {
    await fs.mkdir(this.home, { recursive: true, mode: 0o700 });
    const draft = `${this.#path}.${randomUUID()}`;
    const text = `lustrum-key-1:${randomBytes(KEY_BYTES).toString('hex')}\n`;
    await fs.writeFile(draft, text, { mode: 0o600, flush: true });
    try {
      // Linking fails if the name exists, so of two racing processes only one sets the key.
      await fs.link(draft, this.#path);
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
    } finally {
      await fs.rm(draft);
    }
    return (await this.#readMaster()) as Buffer;
  }
}

function wrongHome(): InputError {
  return new InputError({
    problem: "this run's key was made under another master key",
    remedy: 'Set LUSTRUM_HOME to the folder that was in use when the run began.',
  });
}
