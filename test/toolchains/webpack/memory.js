import { memoise } from 'memoise-kit';

console.log(memoise((query) => query.id)({ id: 1 }));
