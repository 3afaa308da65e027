import { type Compilable, type CompiledQuery, type Kysely, sql } from "kysely";

const PLACEHOLDER_PREFIX = "\0";

type Statement<Row> = { query: CompiledQuery<Row>; names: (string | undefined)[] };

const dialects = new WeakMap<object, string>();

/** Tells databases apart by how they write a parameter and a column, once for each connection or transaction. */
function dialectOf<Tables>(database: Kysely<Tables>): string {
  const dialect = dialects.get(database) ?? sql`${0} ${sql.ref("aColumn")}`.compile(database).sql;
  dialects.set(database, dialect);
  return dialect;
}

/**
 * A statement cache: the query is compiled once and run many times, since Kysely takes longer to build one than
 * SQLite takes to run it. `build` gets placeholders for the first call's values, so it must only pass them on, and
 * every call must have the same keys. `npm run bench -- tuning` measures what it saves.
 */
export function precompiled<Tables, Values extends object, Row>(
  build: (database: Kysely<Tables>, values: Values) => Compilable<Row>,
): (database: Kysely<Tables>, values: Values) => Promise<Row[]> {
  const byDialect = new Map<string, Statement<Row>>();

  function compile(database: Kysely<Tables>, values: Values): Statement<Row> {
    const placeholders = Object.fromEntries(Object.keys(values).map((name) => [name, PLACEHOLDER_PREFIX + name]));
    const query = build(database, placeholders as Values).compile();
    const names = query.parameters.map((value) =>
      typeof value === "string" && value[0] === PLACEHOLDER_PREFIX ? value.slice(1) : undefined,
    );
    return { query, names };
  }

  return async (database, values) => {
    const dialect = dialectOf(database);
    const statement = byDialect.get(dialect) ?? compile(database, values);
    byDialect.set(dialect, statement);
    const { query, names } = statement;
    const parameters = names.map((name, index) => (name ? values[name as keyof Values] : query.parameters[index]));
    return (await database.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
