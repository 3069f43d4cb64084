export * from './cholesky';
export * from './distributions';
export * from './glm';
export * from './kernel-module';
export * from './matrix';
export * from './special';
export * from './summaries';
export * from './variates';
