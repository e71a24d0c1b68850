import type { Entry } from '../../../adapters/contract/entry.js';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { invalidOption } from '../../../adapters/contract/options.js';
import { after, attempt, isThenable, unwatched, type Soon } from '../../../adapters/scheduling/steps.js';
import type { Parts } from '../calls/parts.js';
import type { MemoiseOptions, StandardSchema } from '../options.js';
import type { Lookup } from '../tables/table.js';

/** Makes the table pass over an entry that fails `validate`. */
export function addValidate({ table, store }: Parts, { validate }: MemoiseOptions): void {
  if (validate === undefined) return;
  // Some schemas are functions too.
  const schema = (validate as Partial<StandardSchema> | null)?.['~standard'];
  if (typeof (schema ? schema.validate : validate) !== 'function')
    throw invalidOption('validate', 'a function or a Standard Schema', validate);

  const test = (value: unknown, call: Lookup): Soon<boolean> => {
    const verdict: unknown = schema
      ? schema.validate(value)
      : (validate as (...args: unknown[]) => unknown)(value, ...call.invocation().args);
    const passes = (given: unknown): boolean => {
      if (schema) return !(given as { issues?: unknown }).issues;
      if (typeof given === 'boolean') return given;
      throw new Error(
        `its answer is of type ${typeof given}. Return true or false, or pass the schema itself as \`validate\`.`,
      );
    };
    if (!isThenable(verdict)) return passes(verdict);
    const later = Promise.resolve(verdict).then(passes);
    if (!store.backend.sync) return later;
    unwatched(() => later);
    throw new Error('it gave a promise, which a synchronous cache cannot wait for');
  };

  const judge = (entry: Entry, call: Lookup): Soon<boolean> =>
    attempt(
      () => entry.terms.failed === true || test(entry.value, call),
      (cause) => {
        const message = `The entry counts as a miss, because the \`validate\` function failed: ${messageOf(cause)}`;
        call.report(new MemoiseError('CALLBACK_FAILED', message, { cause }));
        return false;
      },
    );

  const read = table.read.bind(table);
  table.read = (call, touch) =>
    after(read(call, touch), (entry) =>
      after(entry !== undefined && judge(entry, call), (valid) => {
        // A store overwrites it, but memory must be told that the key is taken.
        if (entry && !valid && touch && store.backend.slots) void table.drop(call);
        return valid ? entry : undefined;
      }),
    );
}
