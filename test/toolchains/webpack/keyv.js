import Keyv from 'keyv';
import { forget, memoise } from 'memoise-kit';

Object.assign(globalThis, { Keyv, forget, memoise });
