import assert from 'node:assert/strict';
import { after, before, describe, it } from 'node:test';
import { proxied, server } from '../helpers/server.ts';
import { findTool, needs } from '../helpers/tools.ts';
import { until } from '../helpers/wait.ts';

const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = ['background-networking', 'component-update', 'sync', 'quic'];

const POLICIES = {
  "a policy like helmet's":
    "default-src 'self';script-src 'self';script-src-attr 'none';style-src 'self' https: 'unsafe-inline';upgrade-insecure-requests",
  'a policy that allows no script': "default-src 'none';style-src 'self'",
  'a policy of nonces': "default-src 'none';script-src 'nonce-a' 'strict-dynamic';style-src 'self'",
};

const site = (title, policy) =>
  server(`
    const isSheet = request.url.startsWith('/style.css');
    response.writeHead(200, {
      'content-type': isSheet ? 'text/css' : 'text/html',
      'content-encoding': 'gzip',
      'content-security-policy': ${JSON.stringify(policy)},
    });
    const page = '<link rel="stylesheet" href="/style.css"><h1>${title}</h1>';
    response.end(require('zlib').gzipSync(isSheet ? require('fs').readFileSync('style.css') : page));`);

describe('in a browser', needs(...BROWSERS), () => {
  let browser;
  before(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({
      executablePath: findTool(...BROWSERS) ?? BROWSERS[0],
      args: [...QUIET.map((feature) => `--disable-${feature}`), '--no-first-run'],
    });
  });
  after(() => browser?.close());

  for (const [title, policy] of Object.entries(POLICIES)) {
    it(`styles swap, a crash shows, and the page reloads, under ${title}`, async (t) => {
      const { project, proxy } = await proxied(t, {
        'app.js': site('one', policy),
        'style.css': 'h1 { order: 1 }',
        'reloader.toml': 'reload_only = "*.css"',
      });
      const page = await browser.newPage();
      t.after(() => page.close());
      await page.goto(`http://localhost:${proxy}`);
      await page.evaluate('window.isFirstLoad = true');

      project.write('style.css', 'h1 { order: 2 }');
      await until(() => page.evaluate('getComputedStyle(document.querySelector("h1")).order == 2'));
      assert.equal(await page.evaluate('window.isFirstLoad'), true);

      project.write('app.js', 'throw new Error("<img src=x> broke")');
      const overlay = page.locator('#reloader-overlay');
      assert.match(await overlay.textContent(), /The app crashed[\s\S]*Error: <img src=x> broke/);
      assert.equal(await page.locator('img').count(), 0);

      project.write('app.js', site('two', policy));
      await page.locator('h1', { hasText: 'two' }).waitFor();
      assert.equal(await overlay.count(), 0);
    });
  }
});
