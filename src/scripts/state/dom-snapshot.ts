import { types } from 'node:util';
import { isObject } from '../../../adapters/values/parts.js';

/** Past this many values, there is no telling. */
const LIMIT = 500_000;

function isNode(value: unknown): boolean {
  return isObject(value) && !types.isProxy(value) && 'nodeType' in value && 'ownerDocument' in value;
}

/**
 * Every value inside some DOM nodes, or `undefined` if any of them is something else. A drawing library makes its
 * elements with a document and leaves that as it was, which two equal snapshots show. Listeners are not in it.
 */
export function snapshotOfNodes(nodes: readonly unknown[]): unknown[] | undefined {
  if (nodes.length === 0 || !nodes.every(isNode)) return undefined;
  const values: unknown[] = [];
  const objects = new Set(nodes as object[]);
  const add = (value: unknown): void => {
    values.push(value);
    if (typeof value === 'object' && value !== null && value !== globalThis) objects.add(value);
  };
  for (const object of objects) {
    if (values.length > LIMIT || types.isProxy(object)) return undefined;
    for (const key of Reflect.ownKeys(object)) {
      values.push(key);
      const value: unknown = Reflect.getOwnPropertyDescriptor(object, key)?.value;
      // An element's `style` and `dataset` are views of its attributes.
      if (typeof key !== 'symbol' || !types.isProxy(value)) add(value);
    }
    if (types.isMap(object) || types.isSet(object)) for (const entry of object.entries()) entry.forEach(add);
  }
  return values;
}
