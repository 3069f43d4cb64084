import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Calls a module's function in another process, where simulations run faster than in jest, and side by side. */
export async function inOwnProcess(path, name, ...args) {
  const [quotedPath, list] = [path, args].map((value) => JSON.stringify(value));
  const script = `Promise.resolve(require(${quotedPath}).${name}(...${list})).then((result) => console.log(JSON.stringify(result)))`;
  return JSON.parse((await promisify(execFile)(process.execPath, ['-e', script])).stdout);
}
