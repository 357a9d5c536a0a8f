import { describe, it } from 'node:test';
import { APPS, checkLastSave, titleOf } from '../helpers/last-save.ts';
import { unixOnly } from '../helpers/platform.ts';

const SEED = Number(process.env.TEST_SEED ?? 100);

describe('the last save runs or is held, and wait is never stale', { concurrency: 4 }, () => {
  for (const [index, app] of APPS.entries())
    it(`for ${titleOf(app)}`, unixOnly, (t) => checkLastSave(t, app, SEED + index, 50));
});
