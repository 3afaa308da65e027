import { memo, type ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { sitePath } from "../ui/paths.ts";
import { CONDITIONS, type Condition, type Standing } from "./condition.ts";

type SquareProps = { id: string; name: string; condition: Condition; isShown: boolean };

const Square = memo(function Square({ id, name, condition, isShown }: SquareProps): ReactNode {
  const { label, tone } = CONDITIONS[condition];
  return (
    <button
      type="button"
      tabIndex={-1}
      title={`${name}: ${label}`}
      data-tone={tone}
      data-shown={isShown}
      onClick={() => navigate(sitePath(id))}
    />
  );
});

/** One mark for every site, each always in the same place. The cards say the same to a screen reader. */
export function Mosaic({ all, shown }: { all: Standing[]; shown: Standing[] }): ReactNode {
  const found = new Set(shown);
  return (
    <div className="mosaic panel not-on-phones" aria-hidden>
      {all.map((standing) => {
        const { id, name } = standing.site;
        return <Square key={id} id={id} name={name} condition={standing.condition} isShown={found.has(standing)} />;
      })}
    </div>
  );
}
