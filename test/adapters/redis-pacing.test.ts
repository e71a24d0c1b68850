import { afterEach, describe, expect, it, vi } from 'vitest';
import { Deadlines } from '../../adapters/redis/deadlines.js';
import { Stagger } from '../../adapters/redis/stagger.js';

afterEach(() => void vi.useRealTimers());

function command(deadlines: Deadlines) {
  const outcomes: unknown[] = [];
  let answer!: (value: string) => void;
  const note = (outcome: unknown) => outcomes.push(outcome);
  deadlines.watch(new Promise<string>((resolve) => (answer = resolve)), false, note, note);
  return { outcomes, answer };
}

const LATE = [expect.objectContaining({ code: 'STORE_TIMEOUT' })];

describe('commands that share a timer', () => {
  it('each get their whole limit, and at most a tenth more', async () => {
    vi.useFakeTimers();
    const deadlines = new Deadlines(1000);
    const first = command(deadlines);
    await vi.advanceTimersByTimeAsync(450);
    const [second, third] = [command(deadlines), command(deadlines)];
    third.answer('reply');
    await vi.advanceTimersByTimeAsync(549);
    expect(first.outcomes).toEqual([]);
    await vi.advanceTimersByTimeAsync(450);
    expect([first.outcomes, second.outcomes]).toEqual([LATE, []]);
    first.answer('too late');
    await vi.advanceTimersByTimeAsync(101);
    expect([first.outcomes, second.outcomes, third.outcomes]).toEqual([LATE, LATE, ['reply']]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('still have a deadline after fake timers are switched off', async () => {
    vi.useFakeTimers();
    const deadlines = new Deadlines(10);
    command(deadlines).answer('reply');
    await vi.advanceTimersByTimeAsync(0);
    vi.useRealTimers();
    const { outcomes } = command(deadlines);
    await vi.waitFor(() => expect(outcomes).toEqual(LATE));
  });
});

describe('replies that arrive together', () => {
  async function eventsFor(calls: number): Promise<string[]> {
    const stagger = new Stagger();
    const events: string[] = [];
    const handle = async (name: string) => {
      events.push(await stagger.of(Promise.resolve(name), calls));
      await new Promise((resolve) => setImmediate(() => resolve(events.push(`write ${name}`))));
    };
    await Promise.all(['a', 'b', 'c'].map(handle));
    return events;
  }

  it('let the client write between them if they are large', async () => {
    expect(await eventsFor(32)).toEqual(['a', 'write a', 'b', 'write b', 'c', 'write c']);
  });

  it('share a turn if they are small', async () => {
    expect(await eventsFor(1)).toEqual(['a', 'b', 'c', 'write a', 'write b', 'write c']);
  });
});
