export { caveatOf } from '../hints.ts';
