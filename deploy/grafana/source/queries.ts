// Every siore replica reports the whole fleet, so each query takes the highest of them before it sums.

/** A metric with the replicas' copies merged. */
export const merged = (expr: string): string => `max without (instance, job, service) (${expr})`;

export const perSecond = (counter: string): string => merged(`rate(${counter}[$__rate_interval])`);

/** No open alarm means no series. That reads as 0 only while siore answers, so a dead centre does not look quiet. */
export const orZero = (expr: string): string => `${expr} or 0 * count(vigia_site_online)`;

/** A counter's first sample is an increase too, which `increase` would miss; and for most sites it is the only one. */
export const increaseOf = (counter: string, range: string): string => {
  const isNew = `${counter} unless last_over_time(${counter}[1d] offset ${range})`;
  return merged(`(${isNew}) or increase(${counter}[${range}])`);
};
