/** The encoding that a byte-order mark announces; UTF-8 without one. */
export function markedEncoding(head: Uint8Array): string {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a small text file. Bytes that are not valid UTF-8 are taken for Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    // In one call, Node.js 20 decodes this encoding as Latin-1; streaming does it properly.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}
