import { KeyMap } from '../keys/key-map.js';
import type { Key } from '../keys/tape.js';
import { whenAborted } from './abort.js';
import type { Call } from './call.js';
import { ABANDONED, Flight } from './flight.js';

/** One function's flights that new calls can still find. */
export class Flights {
  /** Those that calls join. */
  private readonly open = new KeyMap<Flight>();
  /** Those that replace an entry while calls are still answered from it. */
  private readonly refreshing = new KeyMap<Flight>();

  get(key: Key): Flight | undefined {
    return this.open.get(key);
  }

  refreshOf(key: Key): Flight | undefined {
    return this.refreshing.get(key);
  }

  /** If the caller aborts, the key is free at once, whether or not the function heeds its signal. */
  start(call: Call, background: boolean): Flight {
    const flight = new Flight(call.key);
    (background ? this.refreshing : this.open).set(call.key, flight);
    flight.stopListening = whenAborted(call, () => {
      this.revoke(flight);
      flight.end(ABANDONED);
    });
    return flight;
  }

  close(flight: Flight): void {
    this.open.delete(flight.key, flight);
    this.refreshing.delete(flight.key, flight);
  }

  /** Its callers still get its result, but nobody else does. */
  revoke(flight: Flight | undefined): void {
    if (!flight) return;
    // Those who wait for a refresh want only the entry, which it will not write now.
    if (this.refreshing.get(flight.key) === flight) flight.end(ABANDONED);
    this.close(flight);
    flight.revoked = true;
    flight.letGo();
  }

  revokeKey(key: Key): void {
    this.revoke(this.open.get(key));
    this.revoke(this.refreshing.get(key));
  }

  revokeAll(): void {
    for (const flight of [...this.open.values(), ...this.refreshing.values()]) this.revoke(flight);
  }
}
