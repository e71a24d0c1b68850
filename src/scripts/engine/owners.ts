import { checkRoom } from '../snapshot/limits.js';

interface Owner {
  readonly handle: string;
  readonly objects: readonly object[];
  readonly firstId: number;
}

/** Which cell each stored object belongs to. Only storing asks, so a run that only loads never pays for the table. */
export class Owners {
  /** The objects of a cell have consecutive ids. */
  readonly ids = new Map<object, number>();
  nextId = 0;
  private readonly listed = new Map<string, Owner>();
  private readonly waiting = new Map<string, readonly object[]>();

  addLoaded(handle: string, objects: readonly object[]): void {
    this.waiting.set(handle, objects);
  }

  /** For objects that have been given the ids from `nextId` up. */
  addNumbered(handle: string, objects: readonly object[]): void {
    this.listed.set(handle, { handle, objects, firstId: this.nextId });
    this.nextId += objects.length;
  }

  /** Gives ids to the objects that have been loaded. */
  catchUp(): void {
    for (const [handle, objects] of this.waiting) {
      if (objects.length > 0xffff) checkRoom(this.ids.size + objects.length);
      for (let index = 0; index < objects.length; index++)
        this.ids.set(objects[index] as object, this.nextId + index);
      this.addNumbered(handle, objects);
      this.waiting.delete(handle);
    }
  }

  remove(handle: string): void {
    this.forget(this.listed.get(handle)?.objects ?? []);
    this.listed.delete(handle);
    this.waiting.delete(handle);
  }

  forget(objects: readonly object[]): void {
    if (objects.length === this.ids.size) this.ids.clear();
    else for (const object of objects) this.ids.delete(object);
  }

  withId(id: number): Owner {
    return this.find(({ objects, firstId }) => id >= firstId && id < firstId + objects.length);
  }

  withObjects(objects: readonly object[]): Owner {
    return this.find((owner) => owner.objects === objects);
  }

  private find(test: (owner: Owner) => boolean): Owner {
    return [...this.listed.values()].find(test) as Owner;
  }
}
