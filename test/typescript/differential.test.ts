import { describe } from 'node:test';
import { compareWithTsc, LEGACY_DECORATORS } from './differential.ts';

describe('a program prints what it does after tsc', { concurrency: 2 }, () => {
  compareWithTsc('commonjs without interop', { target: 'es2021', ...LEGACY_DECORATORS });
  compareWithTsc('nodenext, ESM', {
    target: 'es2022',
    strict: true,
    jsx: 'react-jsx',
    jsxImportSource: 'view',
  });
});
