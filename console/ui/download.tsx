import { LoaderCircle, type LucideIcon } from "lucide-react";
import type { MouseEvent, ReactNode } from "react";
import { urlOf } from "../api/base.ts";
import { send } from "../api/client.ts";
import { type AsyncAction, useAction } from "./action.tsx";
import { isFirstClick } from "./double-press.ts";

function downloadUrl(href: string, fileName = ""): void {
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
}

export function downloadBlob(content: Blob, fileName: string): void {
  const href = URL.createObjectURL(content);
  downloadUrl(href, fileName);
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export type DownloadAction = AsyncAction<string> & { path: string };

/**
 * A browser tells the page nothing of a download that fails, and a bundle can be larger than a phone's memory. So the
 * page first makes a small request that fails as the download would, and then leaves the file to the browser.
 */
export function useDownload(path: string, probeOf: (url: string) => Request, onStart: () => void): DownloadAction {
  const action = useAction(
    async (wanted: string) => {
      onStart();
      await (await send(probeOf(urlOf(wanted)))).body?.cancel();
      downloadUrl(urlOf(wanted));
    },
    { done: "Download started. The browser shows when it is complete." },
  );
  return { ...action, path };
}

type Props = { download: DownloadAction; icon: LucideIcon; title?: string; children: ReactNode };

export function DownloadLink({ download, icon: Icon, title, children }: Props): ReactNode {
  function start(event: MouseEvent): void {
    event.preventDefault();
    if (isFirstClick(event)) download.run(download.path);
  }
  return (
    <a
      className="button"
      href={urlOf(download.path)}
      download
      title={title}
      aria-busy={download.isPending}
      onClick={start}
    >
      {download.isPending ? <LoaderCircle /> : <Icon />}
      {children}
    </a>
  );
}
