import "./admin.css";
import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { useMayAdminister } from "../session/session.ts";
import { NotFound } from "../ui/not-found.tsx";
import { PageHead } from "../ui/page.tsx";
import { Empty } from "../ui/states.tsx";
import { Audit } from "./audit.tsx";
import { Destinations } from "./destinations.tsx";
import { Tokens } from "./tokens.tsx";
import { Users } from "./users.tsx";

const TABS = [
  { id: "users", name: "Users", Content: Users },
  { id: "tokens", name: "Tokens", Content: Tokens },
  { id: "destinations", name: "Destinations", Content: Destinations },
  { id: "audit", name: "Audit log", Content: Audit },
];

export function AdminPage({ tab }: { tab: string }): ReactNode {
  const mayAdminister = useMayAdminister();
  const current = TABS.find(({ id }) => id === tab);
  if (!current) return <NotFound title="No such page">Check the address.</NotFound>;
  return (
    <div className="page">
      <PageHead title="Admin">
        {mayAdminister && (
          <nav className="segments" aria-label="Admin">
            {TABS.map(({ id, name }) => (
              <Link key={id} href={`/admin/${id}`} aria-current={id === tab ? "page" : undefined}>
                {name}
              </Link>
            ))}
          </nav>
        )}
      </PageHead>
      {mayAdminister ? (
        <current.Content />
      ) : (
        <Empty icon={Lock} title="This needs the admin role, for every site">
          Ask an admin for it.
        </Empty>
      )}
    </div>
  );
}
