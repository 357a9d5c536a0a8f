export { tryStat as statOf } from '../disk.ts';
