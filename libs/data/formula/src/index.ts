export * from './design';
export * from './evaluate';
export * from './formula';
export * from './frame';
export * from './learn';
export * from './model-frame';
export * from './parse';
export * from './syntax';
