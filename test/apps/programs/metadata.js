// Prints the metadata that a wrapper has under the library that is named in the argument.
import { promisify } from 'node:util';
import { isMemoised, memoise } from 'memoise-kit';

await import(process.argv[2]);
const original = Object.assign(() => 1, { [promisify.custom]: () => 'bypassed' });
Reflect.defineMetadata('role', 'admin', original);
const wrapper = memoise(original);
Reflect.defineMetadata('path', '/', wrapper);
console.log(
  JSON.stringify({
    wrapper: [Reflect.getMetadata('role', wrapper), Reflect.getMetadata('path', wrapper)],
    leaked: Reflect.hasMetadata('path', original),
    memoised: isMemoised(wrapper),
    bypassed: promisify(wrapper) === original[promisify.custom],
  }),
);
