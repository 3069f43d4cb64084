export * from './chart';
export * from './heat-map';
export * from './html';
export * from './line-plot';
export * from './page';
export * from './row-charts';
export * from './table';
export * from './warnings';
