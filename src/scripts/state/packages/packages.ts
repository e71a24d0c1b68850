import { nameInLabel } from '../../../dependencies/packages.js';
import type { Inputs } from '../../engine/inputs.js';
import { isPackageName } from '../histories.js';
import { areRelated, isNativePackage } from './native-packages.js';
import { PackageState } from './package-state.js';

/** Engines that keep their data in the process or in files, so that a call has no effect anywhere else. */
const EMBEDDED = /duckdb|sqlite|polars/;

interface Imported {
  readonly label: string | undefined;
  readonly namespace: object;
}

/** Watches the installed packages' own state, by their `name@version`. */
export class Packages {
  private readonly file: string;
  private readonly imported: ReadonlyMap<string, Imported>;
  private readonly watched = new Map<string, { roots: Set<object>; state: PackageState }>();

  constructor(file: string, imported: ReadonlyMap<string, Imported>) {
    this.file = file;
    this.imported = imported;
  }

  /** Whether it keeps state, and reads files, where they cannot be seen. */
  private isNative(name: string): boolean {
    if (name.startsWith('node:')) return name === 'node:sqlite';
    return isPackageName(name) && isNativePackage(nameInLabel(name), this.file);
  }

  nativeIn({ names }: Inputs): string[] {
    return [...names].filter((name) => this.isNative(name));
  }

  isEmbedded(name: string): boolean {
    return EMBEDDED.test(name);
  }

  /** Before a statement that can reach these. */
  watch({ packages }: Inputs): void {
    for (const [label, met] of packages) {
      if (this.isNative(label)) continue;
      const namespaces = [...this.imported.values()].flatMap((each) =>
        each.label === label ? each.namespace : [],
      );
      const known = this.watched.get(label)?.roots ?? new Set<object>();
      const roots = new Set([...known, ...(namespaces.length > 0 ? namespaces : met)]);
      if (roots.size > known.size) this.watched.set(label, { roots, state: new PackageState([...roots]) });
    }
  }

  /** After it: those that it has changed or that were not watched, and the others that may share their state. */
  changed({ packages }: Inputs): string[] {
    const changed = [...packages.keys()].filter((label) => {
      const watched = this.watched.get(label);
      return !this.isNative(label) && (!watched || watched.state.update() !== undefined);
    });
    const others = [...this.imported.values()].flatMap(({ label = '' }) =>
      isPackageName(label) ? label : [],
    );
    return [
      ...changed,
      ...others.filter((other) =>
        changed.some((label) => areRelated(nameInLabel(label), nameInLabel(other), this.file)),
      ),
    ];
  }
}
