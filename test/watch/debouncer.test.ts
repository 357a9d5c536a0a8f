import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Debouncer } from '../../src/watch/debouncer.ts';

const DWELL = 100;

/** Plays touches on a clock that the test moves, and returns what happened when. */
function play(t, touches) {
  const debouncer = new Debouncer();
  const log = { touched: [], settled: [], flooded: [] };
  let now = 0;
  const pass = (ms) => {
    for (const end = now + ms; now < end; ) {
      now += 10;
      t.mock.timers.tick(10);
    }
  };
  debouncer.subscribe(
    {
      settled: (paths) => log.settled.push(...[...paths].map((path) => ({ path, at: now }))),
      flooded: (path) => log.flooded.push(path),
    },
    DWELL,
  );
  for (const [gap, path] of touches) {
    pass(gap);
    debouncer.touch(path);
    log.touched.push({ path, at: now });
  }
  pass(DWELL * 2);
  return log;
}

const touches = (gaps) =>
  fc.array(fc.tuple(fc.constantFrom(...gaps), fc.constantFrom('a', 'b', 'c')), {
    maxLength: 120,
    size: 'max',
  });

it('every touch is followed by a batch with its path, flood or not', (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  fc.assert(
    fc.property(fc.oneof(touches([0, 50, 90]), touches([10, 90, 100, 110])), (list) => {
      const { touched, settled } = play(t, list);
      for (const touch of touched)
        assert.ok(settled.some(({ path, at }) => path === touch.path && at > touch.at));
    }),
    { seed: 1 },
  );
});

it('without a flood, a batch comes exactly one dwell after the last touch', (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  fc.assert(
    fc.property(touches([10, 90, 100, 110, 500]), (list) => {
      const { touched, settled, flooded } = play(t, list);
      fc.pre(flooded.length === 0);
      const quiet = touched.filter(({ at }, index) => !(touched[index + 1]?.at < at + DWELL));
      assert.deepEqual(
        [...new Set(settled.map(({ at }) => at))],
        quiet.map(({ at }) => at + DWELL),
      );
    }),
    { seed: 2 },
  );
});

it('a path that never rests is named, and holds no other back', (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const noise = Array(60).fill([50, 'noisy']);
  const { settled, flooded } = play(t, [...noise, [0, 'saved'], ...noise]);
  assert.deepEqual(flooded, ['noisy']);
  assert.deepEqual(settled, [
    { path: 'saved', at: 3100 },
    { path: 'noisy', at: 6100 },
  ]);
});
