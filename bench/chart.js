import { writeFileSync } from 'node:fs';

const WIDTH = 720;
const LEFT = 110;
const ROW = 22;

/** Draws groups of bars, each a title and its tools' milliseconds, into the docs. */
export function drawChart(groups) {
  const scale =
    (WIDTH - LEFT - 80) / Math.max(...groups.flatMap(([, bars]) => Object.values(bars)));
  const shapes = [];
  let y = 28;
  shapes.push(
    `<text x="12" y="${y}" font-size="15" font-weight="bold">From a save until the new code answers (shorter is better)</text>`,
  );
  for (const [title, bars] of groups) {
    y += ROW * 1.5;
    shapes.push(`<text x="12" y="${y}" font-weight="bold">${title}</text>`);
    for (const [name, time] of Object.entries(bars)) {
      y += ROW;
      const width = Math.round(time * scale);
      shapes.push(
        `<text x="${LEFT - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LEFT}" y="${y - 13}" width="${width}" height="17" fill="${name === 'reloader' ? '#1a7f5a' : '#b4bcc6'}"/>`,
        `<text x="${LEFT + width + 6}" y="${y}">${Math.round(time)} ms</text>`,
      );
    }
  }
  const svg = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 20}" font-family="sans-serif" font-size="13" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...shapes,
    '</svg>\n',
  ];
  writeFileSync(new URL('../docs/restart.svg', import.meta.url), svg.join('\n'));
}
