/** What each kind of key looks like. */
export const SECRET_KINDS: [string, RegExp][] = [
  ['an Anthropic API key', /sk-ant-[a-z]+\d\d-[\w-]{32,200}/],
  ['an OpenAI API key', /sk-(?:proj-[\w-]{40,200}|[A-Za-z0-9]{48})/],
  ['a GitHub token', /gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{60,100}/],
  ['an AWS access key', /A[KS]IA[A-Z0-9]{16}\b/],
  ['a Google API key', /AIza[\w-]{35}/],
  ['a Slack token', /xox[abprs]-\d{8,15}-[\w-]{20,100}/],
  ['a Stripe key', /[sr]k_live_[A-Za-z0-9]{24,120}/],
  ['an npm token', /npm_[A-Za-z0-9]{36}/],
  ['a private key', /-----BEGIN [A-Z ]{0,12}PRIVATE KEY-----\s{1,20}[A-Za-z0-9+/]{60,80}/],
];

const LIKELY_SECRETS = [
  /-----BEGIN [A-Z ]{0,12}PRIVATE KEY-----[\s\S]*?(?:-----END [A-Z ]+-----|$)/,
  ...SECRET_KINDS.map(([, pattern]) => pattern),
  /\b(?:sk|pk|rk|hf|glpat|xox\w|gh[pousr])[-_][\w-]{12,}|\beyJ[\w-]{8,}\.[\w.-]+/,
  /(?<=\b(?:Bearer|Basic) )[\w.~+/=-]*\d[\w.~+/=-]{6,}|(?<=:\/\/[^\s/:@]{0,100}:)[^\s/@]+(?=@)/,
  /(?<=\s(?:-u|--user)[ =]?["']?[^\s:"']{1,100}:)[^\s"']+|(?<=--(?:password|passwd|pass|token|secret|api-key) ["']?)[^\s"'-][^\s"']*/,
  /(?<=\b(?:mysql|mariadb|sshpass)\w*\b[^\n]{0,200}\s-p ?["']?)[^\s"'-][^\s"']*/,
  /(?<=https?:\/\/\S{0,200}(?:hook|\/bot)\S{0,200}[/:])[\w-]{20,}|(?<=[?&](?:sig|signature|code|auth)=)[^\s&"']{12,}/i,
  // A "sort key: created_at" is no secret.
  /(?<=(?:(?<!(?:sort|primary|foreign|partition|cache|group|join|unique|index) )[Kk]ey|KEY|[Tt]oken|TOKEN|[Ss]ecret|SECRET|[Pp]assw(?:or)?d|PASSW(?:OR)?D)["']?(?: ?[=:] ?| is )["']?)(?=[^\s"']*[\d_!@#$%-]|[^\s"']{16})[^\s"']{6,}/,
  /(?<![\w/.-])(?=[\w+=-]*\d)(?=[\w+=-]*[a-zA-Z])[A-Za-z0-9+=_]{32,}(?![\w/-])/,
].map(({ source, flags }) => new RegExp(source, `g${flags}`));

/** For text that a person typed. It would rather hide a hash than show a key. */
export function withoutLikelySecrets(text: string, mask: string): string {
  return LIKELY_SECRETS.reduce((rest, pattern) => rest.replace(pattern, mask), text);
}
