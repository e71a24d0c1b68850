const GROUPS = ['$1', '$2', '$3', '$4', '$5', '$6', '$7', '$8', '$9', 'lastParen'] as const;
const PARTS = ['input', 'leftContext', 'lastMatch', ...GROUPS] as const;

/** `RegExp.$1` and the like, kept from one statement to the next while the engine makes matches of its own. */
export class LastMatch {
  private parts: readonly string[] = PARTS.map(() => '');
  private readonly settings: Map<string, unknown>;

  /** `settings` are inputs of every statement. */
  constructor(settings: Map<string, unknown>) {
    this.settings = settings;
  }

  /** Makes a match that leaves the same text in each part. */
  restore(): void {
    const [input = '', left = '', match = '', ...groups] = this.parts;
    const captures = groups.map(
      (text) => `(?=[^]{${Math.max(0, input.indexOf(text))}}([^]{${text.length}}))`,
    );
    const pattern = new RegExp(`(?<=^${captures.join('')}[^]*)[^]{${match.length}}`, 'y');
    pattern.lastIndex = left.length;
    pattern.exec(input);
  }

  /** Says whether it has changed since `restore`. */
  update(): boolean {
    const now = PARTS.map((part) => RegExp[part]);
    if (now.every((text, index) => text === this.parts[index])) return false;
    this.settings.set('RegExp.lastMatch', JSON.stringify((this.parts = now)));
    return true;
  }
}
