import { KeyMap } from '../keys/key-map.js';
import type { Key } from '../keys/tokens.js';
import { whenAborted } from './abort.js';
import type { Call } from './call.js';
import { ABANDONED, Flight } from './flight.js';

/** The fewest flights that start between two renewals of the index. */
const RENEWAL = 256;

/** One function's flights that new calls can still find. */
export class Flights {
  /** Those that calls join. */
  private open = new KeyMap<Flight>();
  private untilRenewal = RENEWAL;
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
    if (--this.untilRenewal === 0) this.renew();
    const flight = new Flight(call.key, background);
    (background ? this.refreshing : this.open).set(call.key, flight);
    if (call.signals) this.heedAbort(call, flight);
    return flight;
  }

  close(flight: Flight): void {
    if (flight.closed) return;
    flight.closed = true;
    (flight.background ? this.refreshing : this.open).delete(flight.key, flight);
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

  private heedAbort(call: Call, flight: Flight): void {
    flight.stopListening = whenAborted(call, () => {
      this.revoke(flight);
      flight.end(ABANDONED);
    });
  }

  /**
   * A Map that fills and empties leaves a chain of outgrown tables. Once one of them is old, V8's minor
   * collections keep all the later ones, with their flights and values. A new Map ends the chain.
   */
  private renew(): void {
    const flights = this.open.values();
    this.open = new KeyMap();
    for (const flight of flights) this.open.set(flight.key, flight);
    this.untilRenewal = RENEWAL + 4 * flights.length;
  }
}
