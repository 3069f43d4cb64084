export * from './bull-runner';
export * from './identity';
export * from './log';
export * from './queues';
export * from './redis';
export * from './roster';
export * from './task-consumer';
