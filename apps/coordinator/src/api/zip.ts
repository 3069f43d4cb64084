import type { RunFile } from '@lustrum/engine';
import { type ObjectStore, streamObject } from '@lustrum/storage';
import { Readable } from 'node:stream';
import { ZipFile } from 'yazl';

/** Streams files as one zip. A damaged file breaks the stream before the zip's index is written. */
export function zipOf(store: ObjectStore, files: readonly RunFile[]): Readable {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): unknown => output.destroy(error);
  let reading: Readable | undefined;
  zip.on('error', fail);
  output.on('close', () => reading?.destroy());
  for (const { path, ref } of files) {
    // The quickest level, as the coordinator has runs to drive.
    zip.addReadStreamLazy(path, { size: ref.bytes, compressionLevel: 1 }, (give) => {
      reading = Readable.from(streamObject(store, ref), { objectMode: false });
      give(null, reading.on('error', fail));
    });
  }
  zip.end();
  return output;
}
