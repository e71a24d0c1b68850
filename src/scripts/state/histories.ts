import { sha256 } from '../../dependencies/digests/sha256.js';

/*
 * State is what a statement can leave behind that no stored value holds. It goes by the name of its holder:
 * a variable that is not stored, a local module's member, a package, or the globals.
 */

export const GLOBALS = 'the globals';
/** The state of the local modules, as their handles and the instances of their classes may reach it. */
export const MODULES = 'the local modules';

/** How a history's name among a statement's inputs begins. */
export const HISTORY = 'the history of ';

/** `*` stands for the whole module. */
export const memberName = (variable: string, key: string): string => `${variable}.${key}`;

export function splitMemberName(name: string): [variable: string, key: string] {
  const [variable = '', key = ''] = name.split(/\.(.*)/s);
  return [variable, key];
}

export const isMemberName = (name: string): boolean => /^\$m[0-9a-f]+\./.test(name);

/** A package goes by `name@version`, and Node's own modules by their specifiers. */
export const isPackageName = (name: string): boolean => /^node:|.@\d/.test(name) && !isMemberName(name);

/** What has been done to each holder that cannot simply be read. */
export class Histories {
  /** The holders that are never read, such as database handles, each with the names that it may lead to. */
  readonly opaque = new Map<string, Set<string>>();
  private readonly digests = new Map<string, string>();

  of(name: string): string | undefined {
    return this.digests.get(name);
  }

  add(name: string, entry: string): void {
    this.digests.set(name, sha256(`${this.digests.get(name) ?? ''}${entry}`));
  }
}
