import "./admin.css";
import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { useMayAdminister } from "../session/session.ts";
import { NotFound, PageHeader } from "../ui/page.tsx";
import { EmptyState } from "../ui/states.tsx";
import { AuditTab } from "./audit.tsx";
import { DestinationsTab } from "./destinations.tsx";
import { TokensTab } from "./tokens.tsx";
import { UsersTab } from "./users.tsx";

const TABS = [
  { id: "users", name: "Users", Content: UsersTab },
  { id: "tokens", name: "Tokens", Content: TokensTab },
  { id: "destinations", name: "Destinations", Content: DestinationsTab },
  { id: "audit", name: "Audit log", Content: AuditTab },
];

export function AdminPage({ tab }: { tab: string }): ReactNode {
  const mayAdminister = useMayAdminister();
  const current = TABS.find(({ id }) => id === tab);
  if (!current) return <NotFound title="No such page">Check the address.</NotFound>;
  return (
    <div className="page">
      <PageHeader title="Admin">
        {mayAdminister && (
          <nav className="segments" aria-label="Admin">
            {TABS.map(({ id, name }) => (
              <Link key={id} href={`/admin/${id}`} aria-current={id === tab ? "page" : undefined}>
                {name}
              </Link>
            ))}
          </nav>
        )}
      </PageHeader>
      {mayAdminister ? (
        <current.Content />
      ) : (
        <EmptyState icon={Lock} title="This needs the admin role, for every site">
          Ask an admin for it.
        </EmptyState>
      )}
    </div>
  );
}
