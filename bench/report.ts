export const RUNS = Number(process.env.BENCH_RUNS ?? 7);

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function repeat<T>(times: number, measure: () => Promise<T>): Promise<T[]> {
  const results = [];
  for (let run = 0; run < times; run++) results.push(await measure());
  return results;
}

const show = (value: number, unit: string) => `${Number(value.toPrecision(3))} ${unit}`;

function row(name: string, value: string, floor: string, verdict: string, holds: boolean) {
  console.log(`| ${name} | ${value} | ${floor} | ${verdict} | ${holds ? "holds" : "**missed**"} |`);
}

export const heading = () =>
  console.log("| Figure | Measured | Floor | Target | |\n| --- | --- | --- | --- | --- |");

export function ratio(name: string, value: number, floor: number, most: number, unit = "ms") {
  const times = value / floor;
  row(
    name,
    `${show(value, unit)} (${times.toFixed(2)}×)`,
    show(floor, unit),
    `${most}×`,
    times <= most,
  );
}

export function limit(name: string, value: number, most: number, unit = "ms") {
  row(name, show(value, unit), "", `under ${most} ${unit}`, value < most);
}
