import type { Profile } from '../../config/profile.ts';
import { isInstalled } from '../../support/paths.ts';
import { isSourceFile, isSystemFile, projectRootOf } from './file-kinds.ts';
import type { Matcher } from './matcher.ts';

const MODULE = /\.([cm]?[jt]sx?|json)$/;

/** For `--explain`: how a running app can overturn the verdict on a file, if it can. */
export function caveatOf(path: string, matcher: Matcher, profile: Profile): string | undefined {
  const { effect, key } = matcher.judge(path);
  const isNode = profile.scripts.at(-1)?.command.kind === 'node';
  if (effect !== 'none') {
    if (!profile.trace_files || matcher.isEntry(path)) return undefined;
    if (isNode) return "The app's own writes to it do not.";
    const canTell = process.platform === 'linux' && !isSourceFile(path);
    return canTell ? "The app's own writes do not, while it holds the file open." : undefined;
  }
  const isLiftable = !['own', 'ignore', 'outputs'].includes(key);
  if (!isLiftable || !isNode || !profile.watch_program || isInstalled(path)) return undefined;
  const mayBeRead = profile.trace_files && !isSystemFile(path, projectRootOf(profile.cwd));
  const ways = [MODULE.test(path) && 'loads it', mayBeRead && 'reads it as it starts'].filter(
    Boolean,
  );
  return ways.length > 0 ? `It counts once the app ${ways.join(', or ')}.` : undefined;
}
