// Bundles the dashboard into dist/dashboard, which the coordinator serves.
import { build } from 'esbuild';
import { cpSync, rmSync } from 'node:fs';

const outdir = 'dist/dashboard';
rmSync(outdir, { recursive: true, force: true });
cpSync('apps/dashboard/public', outdir, { recursive: true });
await build({
  entryPoints: ['apps/dashboard/src/main.tsx'],
  outdir,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  define: { 'process.env.NODE_ENV': '"production"' },
  loader: { '.woff2': 'file' },
  logLevel: 'warning',
});
