import { describe } from 'node:test';
import { compareWithTsc, LEGACY_DECORATORS, MODULE_SYSTEMS } from './differential.ts';

const VARIANTS = [
  { target: 'es2021', strict: true, ...LEGACY_DECORATORS },
  { target: 'es2022', jsx: 'react-jsx', jsxImportSource: 'view', ...LEGACY_DECORATORS },
  { target: 'es2022', strict: true, useDefineForClassFields: false },
];

describe('a program prints what it does after tsc, in every combination', {
  concurrency: 2,
}, () => {
  for (const system of Object.keys(MODULE_SYSTEMS))
    for (const options of VARIANTS) compareWithTsc(system, options);
});
