import type { Comparison, Cost } from "./compare.ts";

const PANEL = { width: 420, height: 300 };
const AREA = { left: 56, top: 44, width: 300, height: 204 };
const CAMERA_TICKS = [0, 32, 64, 96, 128];
const SERIES = [
  { key: "motion", name: "Motion", colour: "#b45309" },
  { key: "vigia", name: "Vigia", colour: "#1d4ed8" },
] as const;

type Measure = { title: string; of: (cost: Cost, run: Comparison) => number };

const MEASURES: Measure[] = [
  { title: "CPU, % of one core", of: ({ cpuUsPerFrame }, { cameras, fps }) => (cpuUsPerFrame * cameras * fps) / 1e4 },
  { title: "Memory (PSS), MB", of: ({ memoryMb }) => memoryMb },
];

/** CPU and memory against the number of cameras, as SVG. */
export function plot(runs: Comparison[]): string {
  const size = `${MEASURES.length * PANEL.width} ${PANEL.height}`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${size}" font-family="sans-serif" font-size="12" fill="#333">`,
    "<title>CPU and memory of Vigia and of Motion, by the number of cameras</title>",
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...MEASURES.flatMap((measure, index) => [
      `<g transform="translate(${index * PANEL.width + AREA.left} ${AREA.top})">`,
      ...panel(runs, measure),
      "</g>",
    ]),
    "</svg>\n",
  ].join("\n");
}

function panel(runs: Comparison[], { title, of }: Measure): string[] {
  const ticks = ticksUpTo(Math.max(...runs.flatMap((run) => SERIES.map(({ key }) => of(run[key], run)))));
  const x = (cameras: number): number => Math.round((AREA.width * cameras) / Math.max(...CAMERA_TICKS));
  const y = (value: number): number => Math.round(AREA.height * (1 - value / Math.max(...ticks)));
  const text = (left: number, top: number, content: unknown, style: string): string =>
    `<text x="${left}" y="${top}" ${style}>${content}</text>`;

  const lines = SERIES.flatMap(({ key, name, colour }) => {
    const points = runs.map((run) => [x(run.cameras), y(of(run[key], run))] as const);
    return [
      `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>`,
      ...points.map(([left, top]) => `<circle cx="${left}" cy="${top}" r="3" fill="${colour}"/>`),
      text(AREA.width + 8, (points.at(-1)?.[1] ?? 0) + 4, name, `fill="${colour}" font-weight="bold"`),
    ];
  });
  return [
    text(0, -20, title, 'font-size="14" font-weight="bold"'),
    ...ticks.map((tick) => `<path d="M0 ${y(tick)}h${AREA.width}" stroke="#ddd"/>`),
    ...ticks.map((tick) => text(-8, y(tick) + 4, tick, 'text-anchor="end"')),
    ...CAMERA_TICKS.map((tick) => text(x(tick), AREA.height + 18, tick, 'text-anchor="middle"')),
    text(AREA.width / 2, AREA.height + 38, "Cameras, each 320x240 at 5 frames a second", 'text-anchor="middle"'),
    ...lines,
  ];
}

function ticksUpTo(max: number): number[] {
  const magnitude = 10 ** Math.floor(Math.log10(max / 6));
  const step = magnitude * ([1, 2, 5].find((factor) => 6 * factor * magnitude >= max) ?? 10);
  return Array.from({ length: Math.ceil(max / step) + 1 }, (_, index) => index * step);
}
