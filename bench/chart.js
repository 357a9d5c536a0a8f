import { writeFileSync } from 'node:fs';

const WIDTH = 720;
const LEFT = 280;
const ROW = 24;

/** Draws a bar for each pair of a command and its milliseconds into the docs. */
export function drawChart(title, bars) {
  const scale = (WIDTH - LEFT - 80) / Math.max(...bars.map(([, time]) => time));
  const shapes = bars.flatMap(([name, time], index) => {
    const y = 60 + index * ROW;
    const width = Math.round(time * scale);
    const colour = name.startsWith('reloader') ? '#1a7f5a' : '#b4bcc6';
    return [
      `<text x="${LEFT - 8}" y="${y}" text-anchor="end">${name}</text>`,
      `<rect x="${LEFT}" y="${y - 13}" width="${width}" height="17" fill="${colour}"/>`,
      `<text x="${LEFT + width + 6}" y="${y}">${Math.round(time)} ms</text>`,
    ];
  });
  const svg = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${56 + bars.length * ROW}" font-family="sans-serif" font-size="13" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="12" y="28" font-size="15" font-weight="bold">${title}</text>`,
    ...shapes,
    '</svg>\n',
  ];
  writeFileSync(new URL('../docs/restart.svg', import.meta.url), svg.join('\n'));
}
