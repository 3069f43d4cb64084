export * from './least-squares';
export * from './scores';
export { bindMargins } from './margins';
