// An ES module on which the standby tries out Node's loader.
export { sep } from 'node:path';

export const isEvaluated: boolean = true;
