/** When a thread or turn was made. Their ids are UUIDs of version 7, which start with that time. */
export function timeOfId(id: string): number | undefined {
  const [, high, low] = /^([\da-f]{8})-([\da-f]{4})-7/.exec(id) ?? [];
  return high && low ? parseInt(high + low, 16) : undefined;
}
