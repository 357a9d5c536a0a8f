import { which } from '../../src/command/host.ts';

export const findTool = (...names) =>
  names.map((name) => which(name, { cwd: '/', env: process.env })).find(Boolean);

/** Options that skip a test for want of a program. Under CI it runs, and so fails. */
export const needs = (...names) => ({
  skip: !findTool(...names) && !process.env.CI && `${names[0]} is not installed`,
});
