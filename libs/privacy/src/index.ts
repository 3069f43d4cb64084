export * from './keyring';
export * from './random-stream';
export * from './stream-key';
