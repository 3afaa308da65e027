const KEY = "vigia.theme";

/** With no choice made, the page follows the system. */
export function applyTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? "system";
}

export function switchTheme(): void {
  const chosen = localStorage.getItem(KEY);
  const isDark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem(KEY, isDark ? "light" : "dark");
  applyTheme();
}
