import type { TypeDiagnostic } from '../events.ts';

const CHECK_BEGAN = / - (Starting compilation|File change detected)/;
const CHECK_ENDED = / - Found \d+ errors?\b/;
const DIAGNOSTIC = /^(?:(.+?)\((\d+),(\d+)\): )?error (TS\d+): (.*)$/;
/** "Could not write file". Only the build info is written, and a check does not need it. */
const CANNOT_WRITE = 'TS5033';

/** Reads the lines of `tsc --watch --pretty false --locale en`, which are the same in 5 and 7. */
export class TscOutput {
  /** The errors of the last check. Undefined while another is under way. */
  errors?: readonly TypeDiagnostic[];
  private found: TypeDiagnostic[] = [];

  /** Returns whether the line ends a check. */
  read(line: string): boolean {
    const [, file, row, column, code, message = ''] = DIAGNOSTIC.exec(line) ?? [];
    const last = this.found.at(-1);
    if (code === CANNOT_WRITE) return false;
    if (code) {
      const place = file
        ? { file, line: Number(row), column: Number(column) }
        : { file: null, line: null, column: null };
      this.found.push({ ...place, code, message });
    } else if (last && line.startsWith('  '))
      this.found[this.found.length - 1] = { ...last, message: `${last.message}\n${line}` };
    else if (CHECK_BEGAN.test(line)) this.errors = undefined;
    else if (CHECK_ENDED.test(line)) {
      this.errors = this.found.splice(0);
      return true;
    }
    return false;
  }
}
