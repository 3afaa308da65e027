import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { PageHead } from "./page.tsx";
import { Empty } from "./states.tsx";

export function NotFound({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const action = (
    <Link href="/" className="button">
      Go to the alarms
    </Link>
  );
  return (
    <div className="page">
      <PageHead title="Not found" />
      <Empty icon={SearchX} title={title} action={action}>
        {children}
      </Empty>
    </div>
  );
}
