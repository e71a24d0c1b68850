import Keyv from 'keyv';
import { declareSuite } from './suite.js';

declareSuite(Keyv);
