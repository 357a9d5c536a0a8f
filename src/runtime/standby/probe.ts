// An ES module on which the standby tries out `require`.
export const isEvaluated: boolean = true;
