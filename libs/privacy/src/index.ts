export * from './discrete-gaussian';
export * from './exact-samplers';
export * from './keyring';
export * from './random-stream';
export * from './stream-key';
export * from './zcdp';
