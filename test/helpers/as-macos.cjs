// Preloaded into reloader, which then uses `ps`, `lsof` and chokidar as it does on macOS.
Object.defineProperty(process, 'platform', { value: 'darwin' });
