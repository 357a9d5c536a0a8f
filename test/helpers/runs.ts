const ENDING =
  /^\[reloader\] `.*` (exited cleanly|(?:crashed|failed) with status \d+|was killed by \w+)/;

/** A reloader whose app runs to its end, with each run's output kept apart. */
export class Runs {
  readonly session;
  private seen = 0;

  constructor(project, args, options = {}) {
    this.session = project.startMerged(['-V', ...args], options);
  }

  /** Waits for the next run to end. `start` is "warm start", or "cold start" and the reason. */
  async next() {
    const ending = await this.session.sees(ENDING, ++this.seen);
    const before = this.session.output.split(new RegExp(`${ENDING.source}.*`, 'm'));
    const text = before[(this.seen - 1) * 2];
    return {
      ending,
      start: /^\[reloader\] ((?:warm|cold) start.*)/m.exec(text)?.[1],
      output: text.replace(/^\[reloader\].*\n/gm, '').trim(),
    };
  }

  /** Waits for the standby that follows the latest run, and returns its pid. */
  async standby() {
    const { session } = this;
    const latest = /standby ready, with pid (\d+)(?![\s\S]*\] starting )/;
    return Number(await session.sees(latest));
  }
}

/** What a run without a standby gives. */
export function coldRun(project, args, options = {}) {
  return new Runs(project, ['--once', '--no-warm', ...args], options).next();
}
