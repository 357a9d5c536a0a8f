import { describe, it } from 'node:test';
import { APPS, checkLastSave, titleOf } from '../helpers/last-save.ts';
import { unixOnly } from '../helpers/platform.ts';

describe('the last save runs or is held, and wait is never stale', { concurrency: 4 }, () => {
  for (const [seed, app] of APPS.entries()) {
    // The rest, and longer series, are in last-save.ci.ts.
    if (app.loops !== app.builds)
      it(`for ${titleOf(app)}`, unixOnly, (t) => checkLastSave(t, app, seed, 12));
  }
});
