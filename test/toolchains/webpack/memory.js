import { memoise } from 'memoise-kit';

globalThis.answer = memoise((query) => query.id)({ id: 1 });
