import { describe } from 'node:test';
import { ROOT } from '../helpers/session.ts';
import { testTypecheck } from './typecheck-suite.ts';

describe('--typecheck with TypeScript 5', { concurrency: 2 }, () =>
  testTypecheck(() => `${ROOT}node_modules/typescript`),
);
