// Windows: sends Ctrl-C to every process on the console of the given pid.
const kernel32 = require(`@koromix/koffi-win32-${process.arch}`).load('kernel32.dll');

kernel32.func('int FreeConsole()')();
const isAttached = kernel32.func('int AttachConsole(uint32_t pid)')(Number(process.argv[2]));
if (!isAttached) throw new Error('It has no console.');
kernel32.func('int SetConsoleCtrlHandler(void *handler, int ignores)')(null, 1);
kernel32.func('int GenerateConsoleCtrlEvent(uint32_t event, uint32_t group)')(0, 0);
