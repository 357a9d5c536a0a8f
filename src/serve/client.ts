export const PREFIX = '/__reloader/';

/** What the browser is told: the pages' and the stylesheets' versions, and what is wrong. */
export interface PageState {
  readonly version: string;
  readonly styles: number;
  readonly problem?: Problem;
}

export interface Problem {
  readonly title: string;
  readonly output: string;
}

/**
 * Runs in the page. It builds the overlay from text nodes and sets styles as properties, so that
 * output cannot become markup and no Content-Security-Policy blocks it.
 */
export const CLIENT = `(() => {
  const loaded = new URL(document.currentScript.src).searchParams;
  let styles = Number(loaded.get('styles'));
  let source, overlay;

  function element(tag, css, ...content) {
    const node = document.createElement(tag);
    node.style.cssText = css;
    node.append(...content);
    return node;
  }

  // Stack frames outside the app rarely hold the cause.
  function dimmed(line) {
    return /^\\s+at .*(node_modules|node:)/.test(line) ? element('span', 'all:unset;color:#80808c', line) : line;
  }

  function show(problem) {
    overlay?.remove();
    if (!problem) return;
    const close = element('button', 'all:unset;float:right;cursor:pointer;padding:0 8px;font-size:24px;color:#aab', '\\u00d7');
    close.setAttribute('aria-label', 'Close');
    close.onclick = () => overlay.remove();
    overlay = element('div',
      'all:initial;position:fixed;inset:0;z-index:2147483647;overflow:auto;padding:32px;background:#17171c;color:#e8e8ee;font:14px/1.5 ui-monospace,Menlo,Consolas,monospace',
      close,
      element('div', 'all:unset;display:block;margin-bottom:16px;font-size:18px;font-weight:bold;color:#ff8080', problem.title),
      element('pre', 'all:unset;display:block;white-space:pre-wrap;overflow-wrap:anywhere', ...problem.output.split(/^/m).map(dimmed)),
      element('div', 'all:unset;display:block;margin-top:16px;color:#aab', 'reloader clears this after the next good run.'));
    overlay.id = 'reloader-overlay';
    overlay.setAttribute('role', 'alert');
    document.documentElement.append(overlay);
  }

  function swapStyles() {
    for (const link of document.querySelectorAll('link[rel~=stylesheet][href]:not([data-reloader-old])')) {
      const url = new URL(link.href);
      if (url.origin !== location.origin) continue;
      url.searchParams.set('reloader', Date.now());
      const next = link.cloneNode();
      next.href = url;
      next.removeAttribute('integrity');
      link.dataset.reloaderOld = '';
      // The old sheet stays until the new one has loaded, so that the page never flashes.
      next.onload = next.onerror = () => link.remove();
      link.after(next);
    }
  }

  function reload(version) {
    // A service worker may serve the same old page again and again.
    try {
      if (sessionStorage.reloader === loaded.get('version') + version) return;
      sessionStorage.reloader = loaded.get('version') + version;
    } catch {}
    location.reload();
  }

  // A browser allows six connections to a host, so hidden tabs give theirs up.
  function listen() {
    source?.close();
    if (document.hidden) return;
    source = new EventSource(location.origin + '${PREFIX}events');
    source.onmessage = ({ data }) => {
      const state = JSON.parse(data);
      show(state.problem);
      if (state.version !== loaded.get('version')) reload(state.version);
      else if (state.styles !== styles) swapStyles();
      styles = state.styles;
    };
  }

  document.addEventListener('visibilitychange', listen);
  listen();
})();
`;
