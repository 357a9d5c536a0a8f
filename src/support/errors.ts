/** A failure that the user can fix. Its message is shown without a stack trace. */
export class ReloaderError extends Error {
  override name = 'ReloaderError';

  /** @param status What the command exits with. */
  constructor(
    message: string,
    readonly status: number = 2,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}
