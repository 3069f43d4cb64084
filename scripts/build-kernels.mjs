// Compiles each libs/<name>/assembly/index.ts to dist/kernels/<name>.wasm.
import asc from 'assemblyscript/asc';
import { existsSync, readdirSync } from 'node:fs';

for (const library of readdirSync('libs')) {
  const entry = `libs/${library}/assembly/index.ts`;
  if (!existsSync(entry)) continue;
  const { error, stderr } = await asc.main([
    entry,
    ...['--outFile', `dist/kernels/${library}.wasm`],
    ...['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='],
    // The first `memory.grow` detaches an ArrayBuffer, after which V8 checks every typed-array
    // access in that thread, and loops run 40% slower. Untouched pages cost nothing.
    ...['--initialMemory', '4096'],
  ]);
  if (error) {
    process.stderr.write(stderr.toString());
    process.exit(1);
  }
}
