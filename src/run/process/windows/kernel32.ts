import { createRequire } from 'node:module';

export type Handle = number;

/** A parameter is a handle or number, a buffer that the call reads or fills, or null. */
type NativeFunction = (...args: (number | Buffer | null)[]) => number;

const SIGNATURES = {
  AssignProcessToJobObject: 'int (intptr_t job, intptr_t process)',
  CloseHandle: 'int (intptr_t handle)',
  CreateJobObjectW: 'intptr_t (void *attributes, void *name)',
  CreateToolhelp32Snapshot: 'intptr_t (uint32_t flags, uint32_t pid)',
  GetConsoleProcessList: 'uint32_t (void *pids, uint32_t count)',
  GetProcessTimes: 'int (intptr_t process, void *start, void *end, void *kernel, void *user)',
  IsProcessInJob: 'int (intptr_t process, intptr_t job, void *result)',
  OpenProcess: 'intptr_t (uint32_t access, int inherits, uint32_t pid)',
  Process32NextW: 'int (intptr_t snapshot, void *entry)',
  Process32FirstW: 'int (intptr_t snapshot, void *entry)',
  QueryFullProcessImageNameW: 'int (intptr_t process, uint32_t flags, void *path, void *size)',
  QueryInformationJobObject: 'int (intptr_t job, int kind, void *data, uint32_t size, void *used)',
  SetInformationJobObject: 'int (intptr_t job, int kind, void *data, uint32_t size)',
  TerminateProcess: 'int (intptr_t process, uint32_t code)',
  WaitForSingleObject: 'uint32_t (intptr_t handle, uint32_t ms)',
};

export type Kernel32 = Readonly<Record<keyof typeof SIGNATURES, NativeFunction>>;

interface Koffi {
  load(library: string): { func(declaration: string): NativeFunction };
}

/**
 * Koffi's binary comes straight from its package for this platform, so that other systems install
 * nothing. Only 64-bit packages are listed, and the callers' struct layouts rely on that.
 */
function loadKernel32(): Kernel32 | undefined {
  try {
    const koffi: Koffi = createRequire(import.meta.url)(`@koromix/koffi-win32-${process.arch}`);
    const library = koffi.load('kernel32.dll');
    const calls = Object.entries(SIGNATURES).map(([name, signature]) => [
      name,
      library.func(signature.replace('(', `${name}(`)),
    ]);
    return Object.fromEntries(calls);
  } catch {
    // The optional package is missing or cannot be loaded, so `taskkill` is used instead.
    return undefined;
  }
}

/** The Windows calls that Node lacks. Undefined on other systems, and without optional packages. */
export const kernel32 = process.platform === 'win32' ? loadKernel32() : undefined;
