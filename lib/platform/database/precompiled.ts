import type { Compilable, CompiledQuery, Kysely } from "kysely";

const MARK = "\0";

type Statement<Row> = { query: CompiledQuery<Row>; names: (string | undefined)[] };

/**
 * A query that is built once and run many times, since Kysely takes longer to build one than SQLite
 * takes to run it. `build` gets stand-ins for the first call's values, so it must only pass them on, and
 * every call must have the same keys.
 */
export function precompiled<Tables, Values extends object, Row>(
  build: (database: Kysely<Tables>, values: Values) => Compilable<Row>,
): (database: Kysely<Tables>, values: Values) => Promise<Row[]> {
  const byDialect = new WeakMap<object, Statement<Row>>();

  function compile(database: Kysely<Tables>, values: Values): Statement<Row> {
    const standIns = Object.fromEntries(Object.keys(values).map((name) => [name, MARK + name]));
    const query = build(database, standIns as Values).compile();
    const names = query.parameters.map((value) =>
      typeof value === "string" && value[0] === MARK ? value.slice(1) : undefined,
    );
    return { query, names };
  }

  return async (database, values) => {
    const { adapter } = database.getExecutor();
    const statement = byDialect.get(adapter) ?? compile(database, values);
    byDialect.set(adapter, statement);
    const { query, names } = statement;
    const parameters = names.map((name, place) => (name ? values[name as keyof Values] : query.parameters[place]));
    return (await database.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
