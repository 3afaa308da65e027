// The console's own addresses.
export const alarmPath = (id: number): string => `/alarms/${id}`;

export const alarmsPath = (filter: Record<string, string>): string => `/?${new URLSearchParams(filter)}`;

export const sitePath = (site: string): string => `/sites/${encodeURIComponent(site)}`;

export const cameraPath = (site: string, camera: string): string =>
  `${sitePath(site)}/cameras/${encodeURIComponent(camera)}`;

export const displayPath = (site: string, display: string): string =>
  `${sitePath(site)}/displays/${encodeURIComponent(display)}`;
