import { promisify } from 'node:util';
import sqlite3 from 'sqlite3';

/** A small SQLite database of made-up books, which counts its queries. */
export async function openLibrary(path) {
  const database = new sqlite3.Database(path);
  await promisify(database.exec.bind(database))(`
    CREATE TABLE countries (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE publishers (id INTEGER PRIMARY KEY, name TEXT, countryId INTEGER);
    CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, publisherId INTEGER);
    CREATE TEMP VIEW numbers AS
      WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up LIMIT 100) SELECT n FROM up;
    INSERT INTO countries SELECT n, 'Country ' || n FROM numbers;
    INSERT INTO publishers SELECT n, 'Publisher ' || n, 1 + n / 2 FROM numbers;
    INSERT INTO books SELECT n, 'Book ' || n, 1 + n / 2 FROM numbers;
  `);
  const all = promisify(database.all.bind(database));
  const library = {
    queries: 0,
    query(sql, ...parameters) {
      library.queries++;
      return all(sql, parameters);
    },
    close: promisify(database.close.bind(database)),
  };
  return library;
}
