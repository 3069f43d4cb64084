export * from './dataset';
export * from './dates';
export * from './load';
export * from './options';
export * from './part';
export * from './scan';
export * from './spelling';
