// The words for an instance's answer, which the REPL and `--ctl` share.
import {
  type Answer,
  hasFailed,
  type OutputChunk,
  type ProfileAnswer,
  type Verb,
} from '../../control/protocol.ts';
import { showChanges, showTypeError } from '../session/wording.ts';

export function describeProfile({
  name,
  state,
  assumed,
  waitingFor,
  pid,
  port,
  url,
  run,
}: ProfileAnswer): string {
  const cause = run?.files.length ? ` (${showChanges(run.files)})` : '';
  const facts = [
    waitingFor
      ? `${state} ${state === 'blocked' ? 'by' : 'for'} ${waitingFor.join(' and ')}`
      : `${assumed ? 'assumed ' : ''}${state}`,
    pid && `pid ${pid}`,
    port && `port ${port}`,
    run && `run ${run.id}${cause}`,
    url,
  ];
  return `${name}: ${facts.filter(Boolean).join(', ')}`;
}

function profileLines(profile: ProfileAnswer, verb: Verb): string[] {
  const isDetailed = verb === 'status';
  const { failure, ignored, uncounted, typeErrors, unwatched, unbuilt, compilerErrors } = profile;
  const isCurrent = hasFailed(profile);
  const details = [
    isCurrent && failure?.summary,
    profile.hint,
    !isCurrent &&
      isDetailed &&
      failure &&
      `last failure, in run ${failure.run}: ${failure.summary}`,
    ignored && `not acted on, as on_busy is "ignore": ${showChanges(ignored)}`,
    profile.held && `held until the next restart: ${showChanges(profile.held)}`,
    uncounted && `changed, but causes no restart: ${uncounted.join(', ')}`,
    verb === 'wait' &&
      unwatched &&
      profile.pid &&
      "not watched, so reloader cannot vouch for edits to this profile's files",
    unbuilt && `the compiler began no build within 3 s of: ${showChanges(unbuilt)}`,
    compilerErrors && 'its output runs, but the compiler found errors:',
    ...(compilerErrors?.split('\n') ?? []).map((line) => line && `  ${line}`),
    isDetailed && typeErrors && `type errors: ${typeErrors.length}`,
    ...((isDetailed && typeErrors) || []).flatMap(showTypeError).map((line) => `  ${line}`),
  ];
  return [describeProfile(profile), ...details.filter(Boolean).map((line) => `  ${line}`)];
}

/** @param caller What is typed before a verb, where the lines name one. */
export function describeInstance(answer: Answer, verb: Verb, caller = ''): string[] {
  const { profiles, configError, paused } = answer;
  return [
    ...profiles.flatMap((profile) => profileLines(profile, verb)),
    ...(configError ? [`the edited config was refused: ${configError}`] : []),
    ...(paused ? [`paused: saves are not acted on until \`${caller}resume\``] : []),
  ];
}

/** A profile's output, after that of an earlier failure. Headings keep the two apart. */
export function outputsOf({ name, output, failedOutput }: ProfileAnswer): OutputChunk[] {
  if (!output) return [];
  if (!failedOutput) return [{ profile: name, ...output }];
  const failed = `--- an earlier run, which failed ---\n${failedOutput.text.trimEnd()}\n`;
  return [
    { profile: name, ...failedOutput, text: failed },
    { profile: name, ...output, text: `--- the latest run ---\n${output.text}` },
  ];
}
