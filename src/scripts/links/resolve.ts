import { Inspector } from '../../dependencies/runtime/inspector.js';
import type { Link } from '../archive/metadata.js';
import { follow } from './route.js';

/** Gives what a link stands for, if it can be found. */
export type Resolver = (link: Link) => object | undefined;

/** Follows links in a running script. `rootOf` gives a module's namespace or a variable's value. */
export function resolverFor(rootOf: (name: string) => unknown): Resolver {
  return ({ root, steps }) => {
    const inspector = new Inspector();
    try {
      return follow(rootOf(root), steps, inspector);
    } finally {
      inspector.close();
    }
  };
}

/** For looking at values without running any code: an empty class of the same name, or an instance of one. */
export const standIn: Resolver = ({ kind, name }) => {
  const Class = Object.defineProperty(class {}, 'name', { value: name });
  return kind === 'function' ? Class : kind === 'prototype' ? Class.prototype : new Class();
};
