const o = JSON.parse(process.env.T ?? "{}");
export const T = {
  noise: 3.5,
  floor: 1,
  slack: 0.12,
  slackK: 3,
  contrast: 6,
  slope: 4,
  sharp: 7,
  tau: 3000,
  habitTau: 2000,
  habitLife: 20000,
  minArea: 10,
  travel: 2.5,
  settle: 25,
  ...o,
};
