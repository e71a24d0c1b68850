import type { ChunkOptions, Dialect, FigureOptions } from './document.js';
import { HARMLESS, LACKING } from './other-options.js';
import { flagIn, plainName, type Remarks, type Setting, type Value } from './setting.js';

/** The options so far. Those that bear on each other are kept apart until all are known. */
export interface Draft extends Omit<ChunkOptions, 'figure'>, Omit<FigureOptions, 'show'> {
  readonly label?: string | undefined;
  readonly references?: readonly string[];
  readonly output: boolean;
  readonly showFigure: boolean;
  readonly outWidth?: string | undefined;
  readonly outHeight?: string | undefined;
}

export function defaultsFor(dialect: Dialect): Draft {
  const likeKnitr = dialect === 'knitr';
  return {
    cache: true,
    eval: true,
    echo: true,
    results: 'verbatim',
    include: true,
    output: true,
    error: false,
    warning: likeKnitr || undefined,
    message: likeKnitr || undefined,
    codeFold: false,
    codeSummary: undefined,
    comment: '',
    fig: false,
    showFigure: true,
    captions: [],
    alts: [],
    table: likeKnitr,
    tableCaption: undefined,
  };
}

/** One option's value, read as one kind of thing or another. */
class Given {
  readonly value: Value;
  /** In lower case, if it is a single value. */
  readonly word: string;
  private readonly setting: Setting;
  private readonly remarks: Remarks;

  constructor(setting: Setting, remarks: Remarks) {
    this.setting = setting;
    this.remarks = remarks;
    this.value = setting.value;
    this.word = typeof this.value === 'string' ? this.value.toLowerCase() : '';
  }

  private get written(): string {
    const { value } = this;
    if (value === null || typeof value === 'string') return value ?? 'NULL';
    return 'source' in value ? value.source : value.join(', ');
  }

  /** R code, or knitr's picking of statements by number, as in `echo=2:3`. */
  get needsR(): boolean {
    return (this.value !== null && typeof this.value !== 'string') || /^(?:-?\d|-[(c]|!)/.test(this.word);
  }

  flag(expected = 'true or false'): boolean {
    return flagIn(this.value) ?? this.refuse(expected);
  }

  texts(): readonly string[] {
    const { value } = this;
    if (value === null) return [];
    if ([value].flat().some((text) => typeof text === 'string' && /`\{[jt]s\}\s/i.test(text))) {
      const { name, line } = this.setting;
      this.remarks.warn(
        'inline option',
        line,
        `an inline value in \`${name}\` is not worked out. Put it in the prose.`,
      );
    }
    if (typeof value === 'string') return [value];
    return 'source' in value ? (this.ignore() ?? []) : value;
  }

  text(): string | undefined {
    return this.texts()[0];
  }

  /** A CSS length. A bare number is in `unit`. */
  length(unit: 'in' | 'px', index = 0): string | undefined {
    const text = this.texts().at(index)?.trim().toLowerCase();
    if (text === undefined || text === 'auto') return undefined;
    const [, number, written] = /^(\d+\.?\d*|\.\d+)?\s*(\\*[a-z]*|%)$/.exec(text) ?? [];
    if (/^\\+(?:line|text|column|max)width$/.test(written ?? ''))
      return `${Number((Number(number ?? 1) * 100).toFixed(2))}%`;
    const known = /^(?:in|cm|mm|pt|px|em|%|l?$)/.exec(written ?? '?')?.[0];
    if (!Number(number) || (known !== written && written !== 'inch')) return this.ignore();
    return `${Number(number)}${known === '' || known === 'l' ? unit : known}`;
  }

  /** The choice whose name it is, or starts, as Sweave allows. */
  oneOf<Choice>(choices: Record<string, Choice>): Choice {
    const names = Object.keys(choices);
    const word = String(flagIn(this.value) ?? this.word);
    const name = word === '' ? undefined : names.find((each) => each.startsWith(word));
    const listed = names.filter((each) => flagIn(each) === undefined);
    if (name === undefined) this.refuse(`${listed.slice(0, -1).join(', ')} or ${listed.at(-1)}`);
    return choices[name] as Choice;
  }

  ignore(outcome = 'is ignored'): undefined {
    const { name, line } = this.setting;
    const text = `\`${name}: ${this.written.replace(/\s+/g, ' ')}\` is not supported, and ${outcome}.`;
    this.remarks.warn(plainName(name), line, text);
    return undefined;
  }

  private refuse(expected: string): never {
    const { name, line } = this.setting;
    throw this.remarks.mistake(line, `\`${name}\` must be ${expected}; got "${this.written}".`);
  }
}

type Reader = (given: Given) => Partial<Draft> | undefined;

const caption: Reader = (given) => ({ captions: given.texts() });
const width: Reader = (given) => ({ width: given.length('in') });
const height: Reader = (given) => ({ height: given.length('in') });
const tableCaption: Reader = (given) => ({ tableCaption: given.text(), table: true });
const stream = (given: Given): boolean | undefined => (given.value === null ? undefined : given.flag());
const unlessR =
  (reader: Reader): Reader =>
  (given) =>
    given.needsR ? given.ignore() : reader(given);
/** It may be there to keep the code from running. */
const unrun: Reader = (given) => given.ignore('the chunk is not run') ?? { eval: false };

const READERS = new Map(
  Object.entries<Reader>({
    label: (given) => ({ label: given.text() }),
    'ref-label': (given) => ({ references: given.texts() }),
    // knitr has levels of caching, and of stopping at an error.
    cache: (given) =>
      /^[0-3]$/.test(given.word)
        ? { cache: given.word !== '0' }
        : unlessR(() => ({ cache: given.flag() }))(given),
    error: (given) => ({ error: /^[0-2]$/.test(given.word) ? given.word !== '2' : given.flag() }),
    eval: (given) => (given.needsR ? unrun(given) : { eval: given.flag() }),
    'cache-rebuild': unlessR((given) => (given.flag() ? { cache: false } : undefined)),
    enabled: (given) => ({ eval: given.flag() }),
    engine: (given) => (/^(?:[rs]|js|ts|node)$/.test(given.word) ? undefined : unrun(given)),
    echo: unlessR((given) => ({ echo: given.word === 'fenced' ? (given.ignore() ?? true) : given.flag() })),
    include: unlessR((given) => ({ include: given.flag() })),
    warning: unlessR((given) => ({ warning: stream(given) })),
    message: unlessR((given) => ({ message: stream(given) })),
    results: (given) => ({
      results: given.oneOf<Draft['results']>({
        verbatim: 'verbatim',
        markup: 'verbatim',
        hide: 'hide',
        hold: 'verbatim',
        asis: 'asis',
        tex: 'asis',
        true: 'verbatim',
        false: 'hide',
      }),
    }),
    output: (given) =>
      given.word === 'asis'
        ? { output: true, results: 'asis' }
        : { output: given.flag('true, false or asis') },
    comment: (given) => ({ comment: flagIn(given.value) === false ? '' : (given.text() ?? '') }),
    'code-fold': (given) => ({
      codeFold: given.word === 'show' ? 'show' : given.flag('true, false or show'),
    }),
    'code-folding': (given) => ({
      codeFold: given.oneOf<Draft['codeFold']>({
        none: false,
        hide: true,
        show: 'show',
        true: true,
        false: false,
      }),
    }),
    'code-summary': (given) => ({ codeSummary: given.text() }),
    fig: (given) => ({ fig: given.flag(), showFigure: given.flag() }),
    caption,
    'fig-cap': caption,
    'fig-alt': (given) => ({ alts: given.texts() }),
    width,
    'fig-width': width,
    height,
    'fig-height': height,
    'fig-dim': (given) => ({ width: given.length('in'), height: given.length('in', 1) }),
    'out-width': (given) => ({ outWidth: given.length('px') }),
    'out-height': (given) => ({ outHeight: given.length('px') }),
    // A drawing is finished when it gets here, and keeps its shape.
    'fig-asp': (given) => given.ignore(),
    'fig-align': (given) => ({
      align: Array.isArray(given.value)
        ? given.ignore()
        : given.oneOf<Draft['align']>({
            default: undefined,
            left: 'left',
            center: 'center',
            centre: 'center',
            right: 'right',
          }),
    }),
    'fig-show': (given) => ({
      showFigure:
        given.word === 'animate'
          ? (given.ignore() ?? true)
          : given.oneOf({ asis: true, hold: true, hide: false, true: true, false: false }),
    }),
    'fig-keep': (given) =>
      /^(?:none|high|all)$/.test(given.word) ? { showFigure: given.word !== 'none' } : given.ignore(),
    'tbl-cap': tableCaption,
    'tab-cap': tableCaption,
    'df-print': () => ({ table: true }),
  }),
);

function distance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index);
  for (const [at, letter] of [...left].entries()) {
    const next = [at + 1];
    for (const [index, other] of [...right].entries()) {
      const [replace, remove, insert] = [row[index], row[index + 1], next[index]] as [number, number, number];
      next.push(Math.min(replace + Number(letter !== other), remove + 1, insert + 1));
    }
    row = next;
  }
  return row.at(-1) as number;
}

function unknown({ name, line }: Setting, remarks: Remarks): Error {
  const plain = plainName(name);
  const [nearest] = [...READERS.keys(), ...LACKING.keys(), ...HARMLESS]
    .map((known) => ({ known, far: plain.startsWith(`${known}t`) ? 1 : distance(plain.slice(0, 40), known) }))
    .filter(({ far }) => far <= (plain.length > 3 ? 2 : 1))
    .sort((a, b) => a.far - b.far);
  const advice = nearest
    ? `Did you mean \`${name.includes('.') ? nearest.known.replaceAll('-', '.') : nearest.known}\`?`
    : 'Quarto, knitr and Sweave define none of that name, so remove it.';
  return remarks.mistake(line, `there is no chunk option \`${name}\`. ${advice}`);
}

export function applySettings(defaults: Draft, settings: readonly Setting[], remarks: Remarks): Draft {
  let draft = defaults;
  for (const setting of settings) {
    const name = plainName(setting.name);
    const given = new Given(setting, remarks);
    const reader = READERS.get(name);
    if (reader) draft = { ...draft, ...reader(given) };
    else if (LACKING.has(name)) {
      const word = String(flagIn(given.value) ?? given.word);
      if (given.value !== null && given.value !== '' && word !== LACKING.get(name)) given.ignore();
    } else if (!HARMLESS.has(name)) throw unknown(setting, remarks);
  }
  return draft;
}

export function finish(draft: Draft, dialect: Dialect): ChunkOptions {
  const { captions, alts, align, output, outWidth, outHeight } = draft;
  // For Sweave `include` concerns the figure alone, and only Sweave has `fig`.
  const onlyFigure = dialect === 'sweave' && draft.fig;
  const size =
    (outWidth ?? outHeight)
      ? { width: outWidth, height: outHeight }
      : { width: draft.width, height: draft.height };
  return {
    cache: draft.cache,
    eval: draft.eval,
    echo: draft.echo,
    results: output ? draft.results : 'hide',
    include: draft.include || onlyFigure,
    // As in knitr, an error that nobody would see stops the document.
    error: draft.error && (draft.include || onlyFigure),
    warning: output && draft.warning,
    message: output && draft.message,
    codeFold: draft.codeFold,
    codeSummary: draft.codeSummary,
    comment: draft.comment,
    fig: draft.fig,
    figure: { captions, alts, ...size, align, show: draft.showFigure && draft.include && output },
    table: draft.table || /^tbl-/.test(draft.label ?? ''),
    tableCaption: draft.tableCaption,
  };
}
