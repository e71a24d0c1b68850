import { memoise, stats } from 'memoise-kit';
import { redisCache } from 'memoise-kit/redis';

const cache = redisCache(process.argv[2], { timeout: '20s' });
const echo = memoise(async (value) => value, { cache, name: 'echo' });
await echo(1);
await echo(1);
console.log(String(stats(echo).hits));
