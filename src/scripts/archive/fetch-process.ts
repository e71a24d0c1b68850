import { readFileSync } from 'node:fs';
import { messageOf } from '../../../adapters/contract/errors.js';
import { Archive } from './archive.js';
import { fetchObjects } from './download.js';
import type { Blob } from './metadata.js';

// The other half of `fetchObjectsNow`. It prints only if it fails.
const [dir = '', name = ''] = process.argv.slice(2);
const blobs = JSON.parse(readFileSync(0, 'utf8')) as Blob[];
await fetchObjects(new Archive(dir), name, blobs)?.catch((error: unknown) => console.log(messageOf(error)));
