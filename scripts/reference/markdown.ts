export const code = (text: unknown): string => `\`${text}\``;

export function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(headings), `|${"---|".repeat(headings.length)}`, ...rows.map(line)].join("\n");
}

export const page = (...blocks: string[]): string =>
  `<!-- Written by "npm run docs" from the code. -->\n${blocks.filter(Boolean).join("\n\n")}\n`;
