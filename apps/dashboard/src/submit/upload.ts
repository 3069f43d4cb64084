import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { request } from '../api/client';
import type { ReleaseFile, Submission } from '../api/types';

const SLICE_BYTES = 4 << 20;

/** The files chosen for each path of a release: one file, or those of a folder. */
export type Choices = ReadonlyMap<string, File[]>;

/** In slices, since the browser's own digest needs the whole file in memory. */
async function digestOf(file: File): Promise<string> {
  const hash = sha256.create();
  for (let start = 0; start < file.size; start += SLICE_BYTES) {
    hash.update(new Uint8Array(await file.slice(start, start + SLICE_BYTES).arrayBuffer()));
  }
  return bytesToHex(hash.digest());
}

/** A file's path below the chosen folder, or undefined for a file chosen alone. */
function nameInFolder({ webkitRelativePath: path }: File): string | undefined {
  return path ? path.slice(path.indexOf('/') + 1) : undefined;
}

/** Leaves out a folder's hidden and lock files, as the command line does. */
export function visibleFiles(files: File[]): File[] {
  return files.filter((file) => !/(^|\/)(\.|~\$)/.test(nameInFolder(file) ?? ''));
}

export async function submitRelease(
  run: string,
  release: ReleaseFile,
  choices: Choices,
  report: (activity: string) => void,
): Promise<void> {
  const uploads: Submission['uploads'] = [];
  for (const [path, files] of choices) {
    for (const file of files) {
      report(`Uploading ${file.name}`);
      const digest = await digestOf(file);
      await request('PUT', `runs/${run}/uploads/${digest}`, file);
      uploads.push({ path, name: nameInFolder(file), sha256: digest });
    }
  }
  await request('PUT', `runs/${run}`, { ...release, uploads } satisfies Submission);
}
