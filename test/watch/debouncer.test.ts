import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { Debouncer } from '../../src/watch/changes/debouncer.ts';

const DWELL = 100;

/** Plays touches on a clock that the test moves, and returns what happened when. */
async function play(t, touches) {
  const debouncer = new Debouncer();
  const log = { touched: [], settled: [], flooded: [] };
  let now = 0;
  const pass = async (ms) => {
    for (const end = now + ms; now < end; ) {
      now += 10;
      t.mock.timers.tick(10);
      await nextTurn();
    }
  };
  debouncer.subscribe(
    {
      drain: async () => {},
      settled: (paths) => log.settled.push(...[...paths].map((path) => ({ path, at: now }))),
      flooded: (path) => log.flooded.push(path),
    },
    DWELL,
  );
  for (const [gap, path] of touches) {
    await pass(gap);
    debouncer.touch(path);
    log.touched.push({ path, at: now });
  }
  await pass(DWELL * 2);
  return log;
}

const touches = (gaps) =>
  fc.array(fc.tuple(fc.constantFrom(...gaps), fc.constantFrom('a', 'b', 'c')), {
    maxLength: 120,
    size: 'max',
  });

it('every touch is followed by a batch with its path, flood or not', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  await fc.assert(
    fc.asyncProperty(fc.oneof(touches([0, 50, 90]), touches([10, 90, 100, 110])), async (list) => {
      const { touched, settled } = await play(t, list);
      for (const touch of touched)
        assert.ok(settled.some(({ path, at }) => path === touch.path && at > touch.at));
    }),
    { seed: 1 },
  );
});

it('without a flood, a batch comes exactly one dwell after the last touch', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  await fc.assert(
    fc.asyncProperty(touches([10, 90, 100, 110, 500]), async (list) => {
      const { touched, settled, flooded } = await play(t, list);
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

it('a path that never rests is named, and holds no other back', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const noise = Array(60).fill([50, 'noisy']);
  const { settled, flooded } = await play(t, [...noise, [0, 'saved'], ...noise]);
  assert.deepEqual(flooded, ['noisy']);
  assert.deepEqual(settled, [
    { path: 'saved', at: 3100 },
    { path: 'noisy', at: 6100 },
  ]);
});

it('an event that is read only as the dwell ends joins the same batch', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const debouncer = new Debouncer();
  const unread = ['b'];
  const batches = [];
  const drain = async () => {
    await null;
    for (const path of unread.splice(0)) debouncer.touch(path);
  };
  debouncer.subscribe({ drain, settled: (paths) => batches.push([...paths]) }, DWELL);
  debouncer.touch('a');
  for (const expected of [[], [['a', 'b']]]) {
    t.mock.timers.tick(DWELL);
    await nextTurn();
    assert.deepEqual(batches, expected);
  }
});
