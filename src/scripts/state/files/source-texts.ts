import { tokenizer, tokTypes, type Token } from 'acorn';

/* The strings that some code builds, as far as its text shows. */

/** Stands in a text for a part that is computed. No path has this character. */
export const HOLE = '\0';

export interface SourceTexts {
  /** Whole strings, templates, concatenations and joined paths. */
  readonly texts: readonly string[];
  /** Every literal string and number, as any may end up in a hole. */
  readonly literals: readonly string[];
}

type Item =
  | { readonly kind: 'text' | 'word' | 'sign'; readonly text: string }
  | { readonly kind: 'group'; readonly text: string; readonly items: Item[] };

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '${': '}', '`': '`' };
const PATH_CALL = /^(?:\w*[pP]ath\.(?:posix\.)?)?(?:join|resolve)$/;
const SAME_TEXT = /(?:^|\.)(?:fileURLToPath|pathToFileURL|normalize|String)$/;

/** Types and decorators are no obstacle: what cannot be read is passed over. */
function* tokensOf(source: string): Generator<Token & { value?: unknown }> {
  for (let rest = source; rest;) {
    let end = 0;
    try {
      for (const token of tokenizer(rest, { ecmaVersion: 'latest', allowHashBang: true })) {
        end = token.end;
        yield token;
      }
      return;
    } catch (error) {
      rest = rest.slice(Math.max(end, (error as { pos?: number }).pos ?? 0) + 1);
    }
  }
}

function itemsOf(source: string, literals: Set<string>): Item[] {
  const top: Item[] = [];
  const open = [{ text: '', items: top }];
  for (const { type, value } of tokensOf(source)) {
    const { text: opener, items } = open.at(-1) as (typeof open)[number];
    if (type.label === CLOSERS[opener]) open.pop();
    else if (Object.hasOwn(CLOSERS, type.label)) {
      const group = { kind: 'group' as const, text: type.label, items: [] };
      items.push(group);
      open.push(group);
    } else if (type === tokTypes.string || type === tokTypes.template || type === tokTypes.num) {
      // A number may be added rather than appended.
      items.push({ kind: 'text', text: type === tokTypes.num ? HOLE : String(value) });
      if (type !== tokTypes.template) literals.add(String(value));
    } else if (type === tokTypes.name || type === tokTypes.privateId || /^(?:import|this)$/.test(type.label))
      items.push({ kind: 'word', text: String(value) });
    else items.push({ kind: 'sign', text: typeof value === 'string' ? value : type.label });
  }
  return top;
}

export function sourceTexts(sources: readonly string[], scriptFolder: string): SourceTexts {
  const texts = new Set<string>();
  const literals = new Set<string>();
  const places = new Map([
    ['__dirname', scriptFolder],
    ['import.meta.dirname', scriptFolder],
    ['import.meta.filename', `${scriptFolder}/${HOLE}`],
    ['import.meta.url', `${scriptFolder}/${HOLE}`],
    ['__filename', `${scriptFolder}/${HOLE}`],
  ]);

  const note = (items: readonly Item[]): void => {
    for (const text of sums(items)) texts.add(text);
  };

  /** The text of some items that are one expression, such as an argument. */
  function single(items: readonly Item[]): string {
    const found = sums(items);
    if (found.length === 1 && items.every(({ kind, text }) => kind !== 'sign' || /^(?:[+.]|new)$/.test(text)))
      return found[0] as string;
    for (const text of found) texts.add(text);
    return HOLE;
  }

  function call(name: string, items: readonly Item[]): string {
    if (name === 'process.cwd') return '.';
    if (!PATH_CALL.test(name) && !SAME_TEXT.test(name) && !/^URL$|(?:^|\.)dirname$/.test(name)) {
      note(items);
      return HOLE;
    }
    const lists: Item[][] = [[]];
    for (const item of items)
      if (item.kind === 'sign' && item.text === ',') lists.push([]);
      else lists.at(-1)?.push(item);
    const parts = lists.filter((list) => list.length > 0).map(single);
    const [first = HOLE, base] = parts;
    if (name.endsWith('dirname')) return first.includes('/') ? first.replace(/\/[^/]*$/, '') : HOLE;
    if (name === 'URL' && base !== undefined && !/^(?:\/|\w+:)/.test(first))
      return base.replace(/\/[^/]*$/, '') + '/' + first.replace(/(?:%[\da-f]{2})+/gi, decoded);
    if (!PATH_CALL.test(name)) return first;
    const root = name.endsWith('resolve') ? parts.findLastIndex((part) => part.startsWith('/')) : 0;
    return parts.slice(Math.max(root, 0)).join('/');
  }

  /** Each run of terms with `+` between them. */
  function sums(items: readonly Item[]): string[] {
    const found: string[] = [];
    let adding = false;
    for (let at = 0; at < items.length;) {
      const item = items[at++] as Item;
      if (item.kind === 'sign') {
        // Arithmetic carries a hole on.
        adding = found.length > 0 && /^(?:\+=?|[-*/%])$/.test(item.text);
        continue;
      }
      let name = item.kind === 'word' ? item.text : '';
      let text = item.kind === 'text' ? item.text : (places.get(name) ?? HOLE);
      if (item.kind === 'group') {
        if (item.text === '`')
          text = item.items.map((part) => (part.kind === 'group' ? single(part.items) : part.text)).join('');
        else if (item.text === '(') text = single(item.items);
        else note(item.items);
      }
      for (let next = items[at]; next; next = items[at]) {
        const member = items[at + 1];
        if (next.kind === 'sign' && /^\??\.$/.test(next.text) && member && member.kind !== 'group') {
          at += 2;
          if (!name && /^(?:pathname|href)$/.test(member.text)) continue;
          if (!name) texts.add(text);
          name += `.${member.text}`;
          text = places.get(name) ?? HOLE;
        } else if (next.kind === 'group' && (next.text === '(' || next.text === '[')) {
          at++;
          if (!name) texts.add(text);
          text = call(next.text === '(' ? name : '', next.items);
          name = '';
        } else break;
      }
      found.push(adding ? (found.pop() as string) + text : text);
      adding = false;
    }
    return found;
  }

  for (const source of sources) note(itemsOf(source, literals));
  texts.delete(HOLE);
  return { texts: [...texts].map((text) => text.replace(/\0+/g, HOLE)), literals: [...literals] };
}

function decoded(escapes: string): string {
  return Buffer.from(escapes.replaceAll('%', ''), 'hex').toString();
}
