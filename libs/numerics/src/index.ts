export * from './cholesky';
export * from './kernel-module';
