// A record's key is a keyed function of its identifier, so it is the same in every run without a
// list of keys to keep. Changing anything here changes every cell's noise: add a version instead.
import { cellError, columnInfo, type Part } from '@lustrum/dataset';
import { assertReadableFormat, InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { createCipheriv } from 'node:crypto';
import { FRACTION_RANGE, KEY_RANGE } from '../cube';

export const SECRET_FILE = 'record-keys.key';
const FORMAT_VERSION = 1;
const BLOCK = 16;

export function secretText(secret: Uint32Array): string {
  return `lustrum-record-keys-${FORMAT_VERSION}:${Array.from(secret, (word) => word.toString(16).padStart(8, '0')).join('')}\n`;
}

export function parseSecret(file: string, text: string): Buffer {
  const [, version = 0, hex = ''] =
    /^lustrum-record-keys-([1-9]\d*):(.*)$/s.exec(text.trim()) ?? [];
  assertReadableFormat(file, Number(version), FORMAT_VERSION);
  if (/^[0-9a-f]{64}$/.test(hex)) return Buffer.from(hex, 'hex');
  throw new InputError({
    file,
    problem: 'this is not a secret for record keys',
    remedy: `Give the ${SECRET_FILE} of an earlier run.`,
  });
}

/**
 * The first 32 bits of each identifier's AES-256 CBC-MAC. The length goes first, which makes that a
 * pseudorandom function. Each round encrypts one block of every identifier that has one, in one call.
 */
export function recordKeys(secret: Uint8Array, identifiers: readonly string[]): Float64Array {
  const cipher = createCipheriv('aes-256-ecb', secret, null).setAutoPadding(false);
  const blocks = identifiers.map((id) => Math.ceil((4 + Buffer.byteLength(id)) / BLOCK));
  const message = Buffer.alloc(BLOCK * sum(blocks));
  let at = 0;
  const starts = identifiers.map((id, i) => {
    message.writeUInt32BE(message.write(id, at + 4), at);
    return (at += BLOCK * blocks[i]) - BLOCK * blocks[i];
  });
  const keys = new Float64Array(identifiers.length);
  for (let active = [...identifiers.keys()], round = 0; active.length > 0; round++) {
    const plain = Buffer.allocUnsafe(BLOCK * active.length);
    active.forEach((i, slot) => {
      for (let b = 0; b < BLOCK; b++)
        plain[BLOCK * slot + b] = message[starts[i] + BLOCK * round + b];
    });
    const encrypted = cipher.update(plain);
    active = active.filter((i, slot) => {
      if (round + 1 === blocks[i]) keys[i] = encrypted.readUInt32BE(BLOCK * slot);
      else
        for (let b = 0; b < BLOCK; b++)
          message[starts[i] + BLOCK * (round + 1) + b] ^= encrypted[BLOCK * slot + b];
      return round + 1 < blocks[i];
    });
  }
  return keys;
}

function refuseRecord(part: Part, row: number, column: string, problem: string): never {
  throw cellError(part, row, column, problem, 'Give every record one.');
}

/** A number is taken by its value, so that a file's format cannot change its keys. */
export function identifiersOf(part: Part, column: string): string[] {
  const cells =
    columnInfo(part.schema, column).type === 'text'
      ? part.text(column)
      : Array.from(part.numbers(column), (value) => (Number.isNaN(value) ? null : String(value)));
  return cells.map(
    (cell, row) => cell ?? refuseRecord(part, row, column, 'the identifier is missing'),
  );
}

/** Fractions as they are written, so that a sum on the edge of an interval falls as it does in other programs. */
export function exactFractions(part: Part, column: string): Float64Array {
  return part.numbers(column).map((value) => Math.round(value * FRACTION_RANGE));
}

/** Keys that the office already has: fractions below 1, or else whole numbers below 2^32. */
export function givenKeys(part: Part, column: string): Float64Array {
  const areFractions = (columnInfo(part.schema, column).max ?? 0) < 1;
  return part.numbers(column).map((value, row) => {
    const key = areFractions ? Math.floor(value * KEY_RANGE) : value;
    return key === key >>> 0
      ? key
      : refuseRecord(
          part,
          row,
          column,
          'a record key must be a fraction below 1, or a whole number below 2^32',
        );
  });
}
