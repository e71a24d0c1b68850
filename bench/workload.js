export const distinctKeys = 1000;
export const ids = Array.from({ length: distinctKeys }, (_, id) => id);
export const names = ids.map((id) => `customer-${id}`);
export const regions = ['north', 'south', 'east', 'west'];

/** Five passes over the keys. Each stride shares no factor with their number, so it visits all of them. */
export const mixedIds = [377, 613, 149, 859, 271].flatMap((stride) =>
  ids.map((id) => (id * stride) % distinctKeys),
);

/** A fresh object of ten fields, two of them nested. */
export const queryFor = (id) => ({
  id,
  customer: names[id],
  region: regions[id % 4],
  active: id % 3 === 0,
  page: id % 20,
  pageSize: 50,
  minimumScore: id / 8,
  cursor: null,
  fields: ['name', 'email', 'total'],
  sort: { by: 'total', descending: id % 2 === 0 },
});
