import { spawn } from 'node:child_process';
import { expect, onTestFinished, test, vi } from 'vitest';

test('the cluster example computes once for all its workers, and again after an invalidation', async () => {
  const { REDIS_URL: _url, PORT: _port, ...env } = process.env;
  const server = spawn(process.execPath, ['examples/cluster/main.js'], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void server.kill());
  let output = '';
  server.stdout.on('data', (text) => (output += text));
  await vi.waitFor(() => expect(output).toContain('-X DELETE'), { timeout: 25_000 });

  const bursts = [...output.matchAll(/(\d) workers, (\d+) run \((.*)\)/g)];
  expect(bursts.map(([, workers, runs]) => [Number(workers) > 1, runs])).toEqual(Array(3).fill([true, '1']));
  const [cold, warm, forgotten] = bursts.map((burst) => burst[3]);
  expect(warm).toBe(cold);
  expect(forgotten).not.toBe(cold);

  const reply = await fetch(/curl (\S+)/.exec(output)![1]!);
  expect((await reply.json()).meanOzone).toBeCloseTo(59.115, 3);
});
