const firstNumber = 10_000_000;

/** Keys and values have the same length whatever the id, so a larger cache does not hold larger entries. */
export const keyFor = (id) => `key-${firstNumber + id}`;
export const idOf = (key) => Number(key.slice('key-'.length)) - firstNumber;
export const valueFor = (id) => ({ number: firstNumber + id, region: 'north', total: 12.5, paid: true });
export const isValueFor = (id, value) => value?.number === firstNumber + id;
