import { Keyboard } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { type Shortcut, shortcutGroups, useShortcuts } from "../ui/shortcuts.ts";

const KEY_NAMES: Record<string, string> = {
  " ": "Space",
  ArrowUp: "↑",
  ArrowDown: "↓",
  ArrowLeft: "←",
  ArrowRight: "→",
  Escape: "Esc",
};

function activeShortcuts(): [title: string, Shortcut[]][] {
  const byTitle = new Map<string, Shortcut[]>();
  for (const { title, read } of shortcutGroups.get()) byTitle.set(title, [...(byTitle.get(title) ?? []), ...read()]);
  return [...byTitle].filter(([, shortcuts]) => shortcuts.length > 0);
}

export function ShortcutHelp(): ReactNode {
  const [groups, setGroups] = useState<[string, Shortcut[]][]>();
  const open = (): void => setGroups(activeShortcuts());
  useShortcuts("Everywhere", [{ keys: ["?"], description: "Show this help", run: open }]);
  return (
    <>
      <Button
        icon={Keyboard}
        variant="quiet"
        className="desktop-only"
        label="Keyboard help"
        shortcutKey="?"
        onClick={open}
      />
      {groups && (
        <Dialog title="Keys on this page" isWide onClose={() => setGroups(undefined)}>
          <div className="help">
            {groups.map(([title, shortcuts]) => (
              <section key={title}>
                <h3>{title}</h3>
                <dl>
                  {shortcuts.map(({ keys, description }) => (
                    <div key={description}>
                      <dt>{description}</dt>
                      <dd>
                        {keys.map((key) => (
                          <kbd key={key}>{KEY_NAMES[key] ?? key}</kbd>
                        ))}
                      </dd>
                    </div>
                  ))}
                </dl>
              </section>
            ))}
          </div>
        </Dialog>
      )}
    </>
  );
}
