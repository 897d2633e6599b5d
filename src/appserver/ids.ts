/** Threads' and turns' ids are UUIDs of version 7, which start with the time of their making. */
export function timeOfId(id: string): number | undefined {
  const [, high, low] = /^([\da-f]{8})-([\da-f]{4})-7/.exec(id) ?? [];
  return high && low ? parseInt(high + low, 16) : undefined;
}
