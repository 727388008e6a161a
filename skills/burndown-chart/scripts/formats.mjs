// Lines and labels as a file, with no package to install.

const round = (number) => Number(number.toFixed(2));

export function toSvg({ width, height }, shapes) {
  const escaped = (text) => text.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  const elements = shapes.map(({ text, at, size, points, color, width: thickness }) =>
    points
      ? `<polyline points="${points.flat().map(round)}" fill="none" stroke="${color}" stroke-width="${thickness}"/>`
      : `<text x="${round(at[0])}" y="${round(at[1])}" font-size="${size}" fill="${color}">${escaped(text)}</text>`,
  );
  const open = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif">`;
  return [open, '<rect width="100%" height="100%" fill="white"/>', ...elements, '</svg>\n'].join('\n');
}

/** Its one font has only Latin-1, so any other character becomes a question mark. */
export function toPdf({ width, height }, shapes) {
  const place = ([x, y]) => `${round(x)} ${round(height - y)}`;
  const rgb = (color) => [1, 3, 5].map((at) => round(Number.parseInt(color.slice(at, at + 2), 16) / 255)).join(' ');
  const escaped = (text) => text.replace(/[^ -~\xa0-\xff]/gu, '?').replace(/[\\()]/g, '\\$&');
  const drawing = shapes
    .map(({ text, at, size, points, color, width: thickness }) =>
      points
        ? `${rgb(color)} RG ${thickness} w ${points.map((point, n) => `${place(point)} ${n ? 'l' : 'm'}`).join(' ')} S`
        : `${rgb(color)} rg BT /F ${size} Tf ${place(at)} Td (${escaped(text)}) Tj ET`,
    )
    .join('\n');
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 ${width} ${height}] /Contents 4 0 R /Resources << /Font << /F 5 0 R >> >> >>`,
    `<< /Length ${drawing.length} >>\nstream\n${drawing}\nendstream`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>',
  ];
  let body = '%PDF-1.4\n';
  let index = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [at, object] of objects.entries()) {
    index += `${String(body.length).padStart(10, '0')} 00000 n \n`;
    body += `${at + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`;
  return Buffer.from(body + index + trailer, 'latin1');
}
