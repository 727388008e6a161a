import { ownValue } from '../../base/values.js';

/** Programs and modules that prose knows by another name. */
const KNOWN_AS: Record<string, string | string[]> = {
  soffice: 'LibreOffice',
  convert: 'ImageMagick',
  magick: 'ImageMagick',
  pdftotext: 'Poppler',
  pdftoppm: 'Poppler',
  dot: 'Graphviz',
  gs: 'Ghostscript',
  rg: 'ripgrep',
  gh: 'GitHub CLI',
  az: 'Azure CLI',
  psql: 'PostgreSQL',
  sqlite3: 'SQLite',
  pdflatex: 'LaTeX',
  xelatex: 'LaTeX',
  mmdc: 'Mermaid',
  ffprobe: 'FFmpeg',
  tsc: 'TypeScript',
  cargo: 'Rust',
  mvn: 'Maven',
  dotnet: '.NET',
  kubectl: 'Kubernetes',
  PIL: 'Pillow',
  sklearn: 'scikit-learn',
  skimage: 'scikit-image',
  cv2: 'OpenCV',
  yaml: 'PyYAML',
  bs4: ['BeautifulSoup', 'Beautiful Soup', 'beautifulsoup4'],
  fitz: 'PyMuPDF',
  torch: 'PyTorch',
  Bio: 'Biopython',
  serial: 'pySerial',
  jwt: 'PyJWT',
};

export function namesFor(name: string): string[] {
  return [name, ownValue(KNOWN_AS, name) ?? []].flat();
}
