import { having, labelled, nothing, type Rule } from './rule.js';

const schema = (members: string): Rule => ({ matches: having(members), readable: nothing, shared: true });

const DRIZZLE_KIND = Symbol.for('drizzle:entityKind');

/** Rows, and the schemas behind rows and queries. A schema is large, fills caches, and is fixed once it is in use. */
export const FRAMEWORKS: readonly Rule[] = [
  {
    // A mongoose document. Reading one fills caches in `$__`.
    matches: having('$isDefault directModifiedPaths'),
    readable: (row) => ({ ...row, $__: [row.isNew, row.$locals, row.directModifiedPaths()] }),
  },
  // mongoose's Schema, SchemaType, Collection and hooks.
  schema('eachPath virtualpath'),
  schema('castForQuery doValidate'),
  schema('addQueue doQueue'),
  schema('execPre execPost'),
  // TypeORM's EntityMetadata.
  { matches: having('findColumnWithPropertyName'), readable: nothing },
  {
    matches: labelled(['constructor', DRIZZLE_KIND], /(?:Session|Dialect|^Table|^Column)$/),
    readable: nothing,
  },
  {
    // Its tag is a getter.
    matches: (prototype) =>
      'toConfig' in prototype && /^GraphQL(?:Schema|\w+Type)$/.test(String(prototype[Symbol.toStringTag])),
    readable: nothing,
  },
];
