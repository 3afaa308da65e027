import type { ReactNode } from "react";

type Props<Row> = {
  rows: Row[];
  /** Each column's heading, and what it shows of a row. */
  columns: Record<string, (row: Row) => ReactNode>;
  actions?: (row: Row) => ReactNode;
};

/** On a phone each row becomes a card. */
export function Table<Row extends { id: string | number }>({ rows, columns, actions }: Props<Row>): ReactNode {
  return (
    <table className="table">
      <thead>
        <tr>
          {Object.keys(columns).map((heading) => (
            <th key={heading}>{heading}</th>
          ))}
          {actions && (
            <th>
              <span className="visually-hidden">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.id}>
            {Object.entries(columns).map(([heading, show]) => (
              <td key={heading} data-heading={heading}>
                {show(row)}
              </td>
            ))}
            {actions && <td className="table-actions">{actions(row)}</td>}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
