export { read } from './tsup.ts';
