/** How often to poll where the user did not say, such as when the system has no watch left. */
export const FALLBACK_POLL_MS = 300;

/** On the BSDs, a watch on a directory does not report edits to the files in it. */
const PLATFORMS_WITH_EVENTS = ['linux', 'android', 'darwin', 'win32'];

/** How often to poll, given the `poll` key. False means that events are used. */
export function pollInterval(poll: number | false): number | false {
  // Containers in which no events arrive set this for nodemon and other tools.
  const isForced = !/^(|0|false)$/i.test(process.env.CHOKIDAR_USEPOLLING ?? '');
  const hasEvents = !isForced && PLATFORMS_WITH_EVENTS.includes(process.platform);
  return poll || (!hasEvents && FALLBACK_POLL_MS);
}
